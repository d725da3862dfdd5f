// A replay never collects what is weakly held, which the language allows.
import { defineClass, isObject } from './define.ts';

function canBeHeldWeakly(value: unknown): boolean {
  return isObject(value) || (typeof value === 'symbol' && Symbol.keyFor(value) === undefined);
}

class Reference {
  readonly #target: unknown;

  constructor(target: unknown) {
    if (!canBeHeldWeakly(target)) throw new TypeError(`Invalid WeakRef constructor: ${String(target)}`);
    this.#target = target;
  }

  deref(): unknown {
    return this.#target;
  }
}

class Registry {
  readonly #tokens = new WeakSet<object>();

  constructor(cleanup: unknown) {
    if (typeof cleanup !== 'function') throw new TypeError('FinalizationRegistry: cleanup must be callable');
  }

  register(target: unknown, held: unknown, token: unknown = undefined): void {
    if (!canBeHeldWeakly(target)) throw new TypeError('FinalizationRegistry.prototype.register: invalid target');
    if (target === held) {
      throw new TypeError('FinalizationRegistry.prototype.register: target and holdings must not be same');
    }
    if (isObject(token)) this.#tokens.add(token);
  }

  unregister(token: unknown): boolean {
    if (!canBeHeldWeakly(token)) throw new TypeError(`Invalid unregisterToken ('${String(token)}')`);
    return this.#tokens.delete(token as object);
  }
}

export function installWeak(): void {
  defineClass(globalThis, 'WeakRef', Reference);
  defineClass(globalThis, 'FinalizationRegistry', Registry);
}
