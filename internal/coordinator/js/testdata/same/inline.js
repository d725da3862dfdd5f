// The cases that the fast loop takes in line, beside the nearest that it must leave to goja.
const show = (action) => {
  try {
    const value = action();
    return Object.is(value, -0) ? '-0' : String(value);
  } catch (error) {
    return error.name;
  }
};
const numbers = [0, 1, -1, 31, 32, 33, -7, 2 ** 31 - 1, 2 ** 31, -(2 ** 31), 2 ** 32 + 5, 2 ** 53 - 1, 1.5];
const operators = [(a, b) => a * b, (a, b) => a ^ b, (a, b) => a << b, (a, b) => a >> b, (a, b) => a >>> b];
for (const operate of operators) for (const a of numbers) print(numbers.map((b) => show(() => operate(a, b))).join(' '));

const get = (holder, key) => holder[key];
const set = (holder, key, value) => {
  holder[key] = value;
  return holder[key];
};
for (const Type of [Uint8Array, Uint8ClampedArray, Int32Array, Float64Array, BigInt64Array]) {
  const view = new Type(4).subarray(1, 3);
  print([-1, 0, 1, 2, 2 ** 40].map((at) => `${show(() => set(view, at, 300))} ${get(view, at)}`).join(' '));
}
const key = Symbol('key');
const holders = [{}, { [key]: 1 }, Object.freeze({ [key]: 1 }), Object.create({ [key]: 1 }), Object.defineProperty({}, key, { get: () => 3 }), []];
print(holders.map((holder) => `${get(holder, key)} ${show(() => set(holder, key, 2))}`).join(' '));

function plain() {}
print([undefined, null, 1, 1.5, 'a', 'é', {}, [], plain, () => {}, class {}, new Proxy(plain, {}), key].map((value) => typeof value).join(' '));
print([plain, () => {}, show.bind()].map((each) => [typeof each.prototype, each.length, each.call === Function.prototype.call, each.none]).join(' '));
print([show(new Function('with ({ undefined: 1 }) return undefined')), show(new Function('eval("var undefined = 2"); return undefined'))].join());
