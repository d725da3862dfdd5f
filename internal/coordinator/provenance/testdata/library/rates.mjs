export let rate = 0;
export function raise(by) {
  rate += by;
}
