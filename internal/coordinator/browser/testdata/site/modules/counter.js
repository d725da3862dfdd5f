export let count = 0;
export const bump = () => ++count;
note('counter', import.meta.url.endsWith('/modules/counter.js'));
