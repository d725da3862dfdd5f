// The stand-ins that the app holds for a native add-on's objects. shared/addons.ts says why.
import { codec } from './bytes.ts';
import { begin, contained, log } from './link.ts';
import {
  BUILTINS,
  type Changes,
  type Crossing,
  defineOn,
  isObject,
  isPlain,
  makeCallable,
  type Property,
  type Shape,
  shapeName,
} from './shared/addons.ts';
import type { Fn, Members } from './shared/types.ts';

interface Foreign {
  id: number;
  real: object;
  /** The stand-in is a proxy of `copy`, which passes the app's changes on to the real object. */
  standIn: object;
  copy: object;
  /** The real object's values, as the copy has them. */
  seen: Map<string | symbol, unknown>;
}

/** A value as the app gets it, and as the log has it. */
export type Crossed = [value: unknown, logged: Crossing];

/** addons.ts provides these. */
export const calls = {} as {
  toAddon(callee: Foreign, receiver: unknown, args: unknown[], newTarget: Fn | undefined): unknown;
  toApp(callee: Fn, name: number | string): Fn;
};

const { ownKeys, getOwnPropertyDescriptor, getPrototypeOf, setPrototypeOf, defineProperty } = Reflect;
const { toString: tagOf } = Object.prototype;
const { then } = Promise.prototype;
const NativePromise = Promise;
/** Both of these are keyed by what the app holds and by what the add-on holds. */
const foreigners = new WeakMap<object, Foreign>();
const owned = new WeakMap<object, { id: number; forApp: object; forAddon: object }>();
let lastId = 0;

export const foreignOf = (value: unknown) => foreigners.get(value as object);

/** Gives one of the app's objects a number, and a function a wrapper. */
export function own(object: object): { id: number; forAddon: object } {
  let entry = owned.get(object);
  if (!entry) {
    const id = ++lastId;
    entry = { id, forApp: object, forAddon: typeof object === 'function' ? calls.toApp(object as Fn, id) : object };
    owned.set(object, entry).set(entry.forAddon, entry);
  }
  return entry;
}

const asMember = (value: unknown, key: string | symbol) =>
  foreignOf(value)?.real ?? (typeof value === 'function' && typeof key === 'string' ? calls.toApp(value as Fn, key) : value);

/** An add-on may call the methods that the app gives its objects, such as `emit`. */
export function asPrototype(prototype: object | null): object | null {
  if (prototype === null || BUILTINS.includes(prototype)) return prototype;
  return foreignOf(prototype)?.real ?? new Proxy(prototype, { get: (_, key) => asMember((prototype as Members)[key as string], key) });
}

function passingOn({ real, seen }: Pick<Foreign, 'real' | 'seen'>): ProxyHandler<object> {
  return {
    defineProperty(copy, key, descriptor) {
      if ('value' in descriptor && defineProperty(real, key, { ...descriptor, value: asMember(descriptor.value, key) })) {
        seen.set(key, getOwnPropertyDescriptor(real, key)?.value);
      }
      return defineProperty(copy, key, descriptor);
    },
    setPrototypeOf: (copy, prototype) => setPrototypeOf(real, asPrototype(prototype)) && setPrototypeOf(copy, prototype),
  };
}

function copyProperty({ real, copy, seen }: Foreign, key: string | symbol): Property {
  const { value, get, set, ...flags } = getOwnPropertyDescriptor(real, key) as PropertyDescriptor;
  const descriptor: Members = { ...flags };
  const parts: Record<string, Crossing> = {};
  seen.set(key, value);
  for (const [part, given] of Object.entries('writable' in flags ? { value } : { get, set }))
    [descriptor[part], parts[part]] = cross(given, key === 'prototype');
  defineOn(copy, key, descriptor);
  return { key: typeof key === 'string' ? key : (key.description ?? ''), isSymbol: typeof key === 'symbol', flags, parts } as Property;
}

const keysOf = (real: object) => ownKeys(real).filter((key) => typeof real !== 'function' || (key !== 'arguments' && key !== 'caller'));

function makeForeign(real: object): Foreign {
  const isFunction = typeof real === 'function';
  const copy = isFunction ? makeCallable((...call) => calls.toAddon(foreign, ...call)) : {};
  const seen = new Map();
  const foreign: Foreign = { id: ++lastId, real, copy, seen, standIn: new Proxy(copy, passingOn({ real, seen })) };
  foreigners.set(real, foreign).set(foreign.standIn, foreign);
  const [prototype, logged] = cross(getPrototypeOf(real), true);
  setPrototypeOf(copy, prototype as object | null);
  log.value<Shape>(shapeName(foreign.id), {
    isFunction,
    prototype: logged,
    properties: keysOf(real).map((key) => copyProperty(foreign, key)),
  });
  return foreign;
}

/** Brings stand-ins up to date with what the add-on has set on their objects. */
export function refresh(values: unknown[]): Changes {
  return values.flatMap((value) => {
    const foreign = foreignOf(value);
    if (!foreign) return [];
    const { real, seen } = foreign;
    const changed = keysOf(real).filter((key) => !seen.has(key) || !Object.is(seen.get(key), getOwnPropertyDescriptor(real, key)?.value));
    return changed.map((key): Changes[0] => [foreign.id, copyProperty(foreign, key)]);
  });
}

/** The first reaction to the promise, and so the first thing to run when it settles. */
function crossPromise(real: Promise<unknown>): Crossed {
  const id = ++lastId;
  const promise = new NativePromise((...settlers) => {
    const reactions = settlers.map((settle, rejected) => (value: unknown) => {
      contained(() => begin('settle', `add-on promise #${id}`));
      const [forApp, result] = cross(value);
      log.value('add-on settled', [rejected, result]);
      settle(forApp);
    });
    then.apply(real, reactions as []);
  });
  return [promise, { promise: id }];
}

/** An object is data unless it has code, or a class of the add-on's. */
function isData(value: object): boolean {
  const holdsCode = (key: string | symbol) => {
    const descriptor = getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    return !('value' in descriptor) || typeof descriptor.value === 'function';
  };
  return Array.isArray(value) || (isPlain(value) && !ownKeys(value).some(holdsCode));
}

function crossData(value: Members): Crossed {
  const fields: Record<string, Crossing> = Object.create(null);
  let forApp = value;
  for (const key of Object.keys(value)) {
    const [member, logged] = cross(value[key]);
    fields[key] = logged;
    if (Object.is(member, value[key])) continue;
    if (forApp === value) forApp = (Array.isArray(value) ? [...value] : { ...value }) as Members;
    forApp[key] = member;
  }
  return [forApp, Array.isArray(value) ? { list: Object.values(fields) } : { fields, bare: getPrototypeOf(value) === null }];
}

/** Takes a value out of an add-on. */
export function cross(value: unknown, isPrototype = false): Crossed {
  if (!isObject(value)) return [value, { plain: codec.encode(value) }];
  if (BUILTINS.includes(value)) return [value, { builtin: BUILTINS.indexOf(value) }];
  const mine = owned.get(value);
  if (mine) return [mine.forApp, { own: mine.id }];
  if (!foreignOf(value) && !isPrototype && typeof value !== 'function') {
    if (value instanceof NativePromise) return crossPromise(value);
    if (ArrayBuffer.isView(value) || /^\[object (?:ArrayBuffer|Error|Date|Map|Set)\]$/.test(tagOf.call(value)))
      return [value, { plain: codec.encode(value) }];
    if (isData(value)) return crossData(value as Members);
  }
  const { standIn, id } = foreignOf(value) ?? makeForeign(value);
  return [standIn, { foreign: id }];
}
