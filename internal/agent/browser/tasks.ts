// Clocks, randomness and timers.
// The call that asks for a task logs its id, and the task's event has that id as its cause.

import { begin, value } from './log.ts';
import { apply, now, wrap, wrapConstructor } from './natives.ts';
import { encodeValue } from './values.ts';

const own = new MessageChannel();
const post = own.port2.postMessage.bind(own.port2);
const queue: (() => void)[] = [];
own.port1.onmessage = () => queue.shift()?.();

/**
 * Runs an action in a task of its own. A native promise may settle amid another event's
 * microtasks, where no event can begin.
 */
export function later(action: () => void): void {
  queue.push(action);
  post(0);
}

const { round } = Math;

/** Drops the rounding error from a clock's reading, as in 12.600000023841858, which would be most of what it costs to store. */
const tidy = (reading: unknown) => round((reading as number) * 1000) / 1000;

export function recordClocks(): void {
  const NativeDate = Date;
  const time = () => value('Date.now', now());
  wrap(Date, 'now', time);
  wrapConstructor('Date', (make, args) => make(args.length ? args : [time()]), { apply: () => `${new NativeDate(time())}` });
  wrap(Math, 'random', (call) => value('Math.random', call()));
  wrap(Performance.prototype, 'now', (call) => value('performance.now', tidy(call())));
  recordStamps(Event.prototype);
}

const stamped = new WeakSet<Event>();

/** Logs the time of an event of the page's, or of a blank frame's, when it is first read. */
export function recordStamps(prototype: Event): void {
  wrap<Event>(
    prototype,
    'timeStamp',
    (call, event) => {
      const stamp = tidy(call());
      if (!stamped.has(event)) value('timeStamp', stamp);
      stamped.add(event);
      return stamp;
    },
    'get',
  );
}

export function recordTimers(): void {
  const kinds = { setTimeout: 'timer', setInterval: 'timer', requestAnimationFrame: 'frame', requestIdleCallback: 'idle' };
  for (const [name, kind] of Object.entries(kinds)) {
    wrap(globalThis, name, (call, _, [callback, ...rest]) => {
      const isCode = typeof callback !== 'function';
      if (isCode && kind !== 'timer') return call();
      const id = call([
        (...args: unknown[]) => {
          begin(kind, `${kind} ${id}`, kind === 'frame' ? args[0] : undefined);
          if (kind === 'idle') value('idle', encodeValue(args[0]));
          // biome-ignore lint/security/noGlobalEval: a timer that is given text runs it as a script
          if (isCode) globalThis.eval(`${callback}`);
          else apply(callback as () => void, kind === 'timer' ? globalThis : undefined, args);
        },
        ...rest,
      ]);
      return value(kind === 'timer' ? `${name} ${Math.max(0, Number(rest[0]) | 0)}` : name, id);
    });
  }
  // An edited run must know until when a timer that never fired was waiting.
  const cancellers = { clearTimeout: 'timer', clearInterval: 'timer', cancelAnimationFrame: 'frame', cancelIdleCallback: 'idle' };
  for (const [name, kind] of Object.entries(cancellers)) {
    wrap(globalThis, name, (call, _, [id]) => call(void (id && typeof id === 'number' && value('cancel', `${kind} ${id}`))));
  }
  wrap(AbortSignal, 'timeout', (_call, _self, [delay]) => {
    const controller = new AbortController();
    setTimeout(() => controller.abort(new DOMException('signal timed out', 'TimeoutError')), delay as number);
    return controller.signal;
  });
}
