// What util.inspect and util.types ask of the engine.
import { isInPackage } from '../../../agent/node/shared/stacks.ts';
import type { Members } from '../../../agent/node/shared/types.ts';
import { start } from './log.ts';
import { types } from './native.ts';
import { binding, define, library, nothing, provide } from './registry.ts';
import { callSites, getCallSites } from './stacks.ts';

const { defineProperty, getOwnPropertyDescriptor, ownKeys } = Reflect;
const { kindOf } = types;
const ONLY_ENUMERABLE = 2;
const SKIP_SYMBOLS = 16;
const KINDS: Record<string, string[]> = {
  AnyArrayBuffer: ['ArrayBuffer', 'SharedArrayBuffer'],
  AsyncFunction: ['AsyncFunction', 'AsyncGeneratorFunction'],
  GeneratorFunction: ['GeneratorFunction', 'AsyncGeneratorFunction'],
  BoxedPrimitive: ['NumberObject', 'StringObject', 'BooleanObject', 'BigIntObject', 'SymbolObject'],
};

define('types', (target) => {
  for (const name of Object.keys(target)) {
    const [first, ...others] = KINDS[name.slice(2)] ?? [name.slice(2)];
    const test =
      others.length === 0 ? (value: unknown) => kindOf(value) === first : (value: unknown) => [first, ...others].includes(kindOf(value));
    target[name] = Object.defineProperty(test, 'name', { value: name });
  }
});

/** A private symbol's properties are never listed or inherited, and can be put on a frozen object. */
function makePrivate(key: symbol): void {
  const values = new WeakMap<object, unknown>();
  defineProperty(Object.prototype, key, {
    get(this: object) {
      return values.get(this);
    },
    set(this: object, value: unknown) {
      if (kindOf(this) !== '') values.set(this, value);
    },
  });
}

function nonIndexKeys(object: object, filter: number): (string | symbol)[] {
  const isIndex = (key: string) => `${Number(key) >>> 0}` === key && key !== '4294967295';
  return ownKeys(object).filter(
    (key) =>
      (typeof key === 'symbol' ? !(filter & SKIP_SYMBOLS) : !isIndex(key)) &&
      (!(filter & ONLY_ENUMERABLE) || getOwnPropertyDescriptor(object, key)?.enumerable),
  );
}

function defineLazyProperties(target: object, id: string, keys: string[], enumerable = true): void {
  for (const key of keys) {
    const set = (value: unknown) => defineProperty(target, key, { value, writable: true, configurable: true, enumerable });
    const get = () => {
      const value = library.require(id)[key];
      set(value);
      return value;
    };
    defineProperty(target, key, { get, set, configurable: true, enumerable });
  }
}

const { then } = Promise.prototype;
define('util', (target) => {
  for (const key of Object.values(target.privateSymbols as Record<string, symbol>)) makePrivate(key);
  Object.assign(target, {
    getConstructorName: types.constructorName,
    getPromiseDetails: (value: unknown) => (kindOf(value) === 'Promise' ? types.promiseState(value) : undefined),
    getProxyDetails(value: unknown, whole = true) {
      if (kindOf(value) !== 'Proxy') return undefined;
      return whole ? types.proxyParts(value) : types.proxyParts(value)[0];
    },
    previewEntries(value: unknown, withKind?: boolean) {
      const preview = types.previewEntries(value);
      return withKind ? preview : preview[0];
    },
    getOwnNonIndexProperties: nonIndexKeys,
    isArrayBufferDetached: (value: unknown) => kindOf(value) === 'ArrayBuffer' && types.isDetached(value),
    getSharedArrayBufferGrowable: () => false,
    arrayBufferViewHasBuffer: () => true,
    constructSharedArrayBuffer: (size: number) => new SharedArrayBuffer(size),
    markPromiseAsHandled: (promise: Promise<unknown>) => void then.call(promise, undefined, nothing),
    guessHandleType: (fd: number) => start.stdio[fd] ?? start.stdio[3],
    sleep: nothing,
    defineLazyProperties,
    isInsideNodeModules: (limit: unknown, byDefault: unknown) => isInPackage(callSites(), limit, byDefault),
    getCallerLocation() {
      const site = callSites()[1];
      return site && [site.getLineNumber(), site.getColumnNumber(), site.getFileName()];
    },
    getCallSites,
  });
});

function describeError(code: number): string[] {
  return binding<{ getErrorMap(): Map<number, string[]> }>('uv').getErrorMap().get(code) ?? Array(2).fill(`Unknown system error ${code}`);
}

provide('uv', {
  errname: (code: number) => describeError(code)[0],
  getErrorMessage: (code: number) => describeError(code)[1],
} satisfies Members);
