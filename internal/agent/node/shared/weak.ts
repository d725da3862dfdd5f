// What the garbage collector lets the app see. A replay collects nothing, and follows the log instead.
import type { Fn, Members } from './types.ts';

/** The value that says which of an event's calls of `deref` found nothing. */
export const COLLECTED = 'collected';
/** The value that numbers a registration, and the kind of the event that ends it. */
export const FINALIZED = 'finalized';

const { apply, construct, defineProperty } = Reflect;

/** Makes each registration hold what `hold` makes of the call that is to end it. Native code then calls that. */
export function watchRegistries(hold: (finalize: () => void) => () => void): void {
  const callbacks = new WeakMap<object, Fn>();
  const prototype = FinalizationRegistry.prototype as unknown as Members;
  const original = prototype.register as Fn;
  prototype.register = function register(this: object, target: unknown, held: unknown, token: unknown) {
    const callback = callbacks.get(this);
    return apply(original, this, [target, callback && target !== held ? hold(bound(callback, held)) : held, token]);
  };
  const value = new Proxy(FinalizationRegistry, {
    construct(Class, [callback], newTarget) {
      const registry = construct(Class, [typeof callback === 'function' ? (call: Fn) => call() : callback], newTarget);
      callbacks.set(registry, callback);
      return registry;
    },
  });
  defineProperty(globalThis, 'FinalizationRegistry', { value });
  defineProperty(prototype, 'constructor', { value });
}

/** It is made here, so that it holds nothing else alive. */
const bound = (callback: Fn, held: unknown) => () => void callback(held);
