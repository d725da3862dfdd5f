// Explicit resource management: the stacks, and what `using` declarations are compiled to.
import { apply, construct, define, defineClass, defineProperty, getPrototypeOf, isObject } from './define.ts';

export const dispose = Symbol('Symbol.dispose');
export const asyncDispose = Symbol('Symbol.asyncDispose');

function Suppressed(error: unknown, suppressed: unknown, message: unknown): Error {
  const result = construct(Error, [message], new.target ?? Suppressed);
  define(result, { error, suppressed });
  return result;
}

function callable(value: unknown): Function {
  if (typeof value !== 'function') throw new TypeError(`${String(value)} is not a function`);
  return value;
}

/** What a scope or a stack has yet to dispose of, and how it has failed so far. */
export class Resources {
  #pending: { call: () => unknown; awaits: boolean }[] = [];
  #failure: { error: unknown } | undefined;

  defer(call: () => unknown, awaits: boolean): void {
    this.#pending.push({ call, awaits });
  }

  use<T>(value: T, awaits: boolean): T {
    if (value === null || value === undefined) {
      if (awaits) this.defer(() => undefined, true);
      return value;
    }
    if (!isObject(value)) throw new TypeError('An object is expected with `using` declarations');
    const own = awaits ? Reflect.get(value, asyncDispose) : undefined;
    const method = own ?? Reflect.get(value, dispose);
    if (typeof method !== 'function') throw new TypeError(`Symbol(Symbol.${awaits ? 'asyncD' : 'd'}ispose) is not a function`);
    this.defer(own ? () => apply(method, value, []) : () => void apply(method, value, []), awaits);
    return value;
  }

  fail(error: unknown): void {
    this.#failure = { error: this.#failure ? Suppressed(error, this.#failure.error, 'An error was suppressed during disposal') : error };
  }

  /** Disposes up to the next resource that must be awaited, and returns its outcome. At the end, throws any failure. */
  step(): { outcome: unknown } | undefined {
    for (let next = this.#pending.pop(); next; next = this.#pending.pop()) {
      try {
        const outcome = next.call();
        if (next.awaits) return { outcome };
      } catch (error) {
        this.fail(error);
      }
    }
    if (this.#failure) throw this.#failure.error;
    return undefined;
  }

  async finish(): Promise<void> {
    for (let next = this.step(); next; next = this.step()) {
      try {
        await next.outcome;
      } catch (error) {
        this.fail(error);
      }
    }
  }
}

function defineStack(name: string, awaits: boolean): void {
  class Stack {
    #resources: Resources | undefined = new Resources();

    #open(method: string): Resources {
      if (!this.#resources) throw new ReferenceError(`Cannot call ${name}.prototype.${method} on an already-disposed DisposableStack`);
      return this.#resources;
    }

    static take(stack: Stack): Resources | undefined {
      const resources = stack.#resources;
      stack.#resources = undefined;
      return resources;
    }

    get disposed(): boolean {
      return !this.#resources;
    }

    use<T>(value: T): T {
      return this.#open('use').use(value, awaits);
    }

    adopt<T>(value: T, onDispose: unknown): T {
      const resources = this.#open('adopt');
      const call = callable(onDispose);
      resources.defer(() => call(value), awaits);
      return value;
    }

    defer(onDispose: unknown): void {
      const resources = this.#open('defer');
      const call = callable(onDispose);
      resources.defer(() => call(), awaits);
    }

    move(): Stack {
      const moved = new Stack();
      moved.#resources = this.#open('move');
      this.#resources = undefined;
      return moved;
    }
  }
  const { take } = Stack;
  Reflect.deleteProperty(Stack, 'take');
  const ends = {
    dispose(this: Stack) {
      take(this)?.step();
    },
    disposeAsync(this: Stack) {
      return (take(this) ?? new Resources()).finish();
    },
  };
  const end = awaits ? ends.disposeAsync : ends.dispose;
  define(Stack.prototype, { [end.name]: end, [awaits ? asyncDispose : dispose]: end });
  defineClass(globalThis, name, Stack);
}

export function installDisposal(): void {
  defineProperty(Symbol, 'dispose', { value: dispose });
  defineProperty(Symbol, 'asyncDispose', { value: asyncDispose });
  defineProperty(Suppressed, 'name', { value: 'SuppressedError' });
  defineProperty(Suppressed, 'prototype', { writable: false });
  Object.setPrototypeOf(Suppressed, Error);
  Object.setPrototypeOf(Suppressed.prototype, Error.prototype);
  define(Suppressed.prototype, { name: 'SuppressedError', message: '' });
  define(globalThis, { SuppressedError: Suppressed });
  defineStack('DisposableStack', false);
  defineStack('AsyncDisposableStack', true);
  define(Reflect.get(globalThis, 'Iterator').prototype, {
    [dispose](this: Iterator<unknown>) {
      this.return?.();
    },
  });
  define(getPrototypeOf(getPrototypeOf(async function* () {}.prototype) as object) as object, {
    async [asyncDispose](this: AsyncIterator<unknown>) {
      await this.return?.();
    },
  });
}
