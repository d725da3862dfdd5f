// Ticks, promises, timers and immediates, with the clocks and random numbers that they read.
const { setTimeout: sleep, setInterval: every } = require('node:timers/promises');
const say = (what) => console.log(what, Date.now(), Math.random(), performance.now(), process.hrtime(), new Date());
setImmediate(() => {
  say('immediate');
  setImmediate(() => say('nested immediate'));
  process.nextTick(() => say('tick'));
});
queueMicrotask(() => say('microtask'));
const cancelled = setTimeout(() => say('never'), 8);
setTimeout(() => clearTimeout(cancelled), 1);
setTimeout(() => say('never: it does not hold the process'), 60_000).unref();
let refreshes = 2;
const refreshed = setTimeout(() => (refreshes-- ? refreshed.refresh() : say('refreshed')), 3);
(async () => {
  await sleep(Math.random() * 5);
  let count = 0;
  for await (const _ of every(2)) if (++count === 3) break;
  await sleep(10_000, 0, { signal: AbortSignal.timeout(5) }).catch((error) => say(error.name));
})();
process.once('beforeExit', () => setTimeout(() => say('revived'), 1));
process.on('exit', (code) => say(`exit ${code}`));
