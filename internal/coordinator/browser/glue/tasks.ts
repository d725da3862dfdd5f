// Timers.

import { apply, define, go, logged, makeUp, parse } from './native.ts';
import { decodeValue } from './values.ts';

const FRAME = 16;

/** Returns the id that the recorded call got, or a new one, and whether it was logged. */
export function takeID(name: string): [id: number, isLogged: boolean] {
  const id = logged<number>(name);
  return [id ?? makeUp(name, go.newID()), id !== undefined];
}

function startTimer(name: string, handler: unknown, wanted: unknown, args: unknown[]): number {
  const delay = Math.max(0, Number(wanted) | 0);
  const [id, isLogged] = takeID(`${name} ${delay}`);
  const wait = () => go.task('timer', `timer ${id}`, Math.max(delay, 1), isLogged, run);
  const run = () => {
    if (name === 'setInterval') wait();
    if (typeof handler === 'function') apply(handler, window, args);
    else go.evaluate(`${handler}`);
  };
  wait();
  return id;
}

function request(name: string, kind: string, callback: unknown, argument: (data: string) => unknown): number {
  if (typeof callback !== 'function')
    throw new TypeError(`Failed to execute '${name}' on 'Window': parameter 1 is not of type 'Function'.`);
  const [id, isLogged] = takeID(name);
  go.task(kind, `${kind} ${id}`, FRAME, isLogged, (data) => void callback(argument(data)));
  return id;
}

const deadline = () => decodeValue(logged('idle') ?? null) ?? { didTimeout: false, timeRemaining: () => 50 };

define(window, {
  setTimeout: (handler: unknown, ...[delay, ...args]: unknown[]) => startTimer('setTimeout', handler, delay, args),
  setInterval: (handler: unknown, ...[delay, ...args]: unknown[]) => startTimer('setInterval', handler, delay, args),
  clearTimeout: (id: unknown) => go.cancel(`timer ${Number(id)}`),
  clearInterval: (id: unknown) => go.cancel(`timer ${Number(id)}`),
  requestAnimationFrame: (callback: unknown) =>
    request('requestAnimationFrame', 'frame', callback, (data) => (data ? parse(data) : go.clock('performance.now'))),
  cancelAnimationFrame: (id: unknown) => go.cancel(`frame ${id}`),
  requestIdleCallback: (callback: unknown) => request('requestIdleCallback', 'idle', callback, deadline),
  cancelIdleCallback: (id: unknown) => go.cancel(`idle ${id}`),
  queueMicrotask: (callback: () => void) => go.microtask(callback),
  reportError: (thrown: unknown) => go.report(thrown),
});

define(AbortSignal, {
  timeout(delay: number): AbortSignal {
    const controller = new AbortController();
    setTimeout(() => controller.abort(new DOMException('signal timed out', 'TimeoutError')), delay);
    return controller.signal;
  },
});
