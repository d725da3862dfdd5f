// What the agent and the replay host must agree on about native add-ons.
//
// The app never holds an add-on's functions and objects, but stand-ins with the same properties.
// Each call through one is logged, with the callbacks that it made and the buffers that it filled.
import type { Codec } from './codec.ts';
import type { Fn, Json, Members } from './types.ts';

/** A value on its way out of an add-on. An object of the app's is `own`; one of the add-on's is `foreign`. */
export type Crossing =
  | { own: number }
  | { foreign: number }
  | { builtin: number }
  | { promise: number }
  | { list: Crossing[] }
  | { fields: Record<string, Crossing>; bare?: boolean }
  | { plain: Json };

export interface Property {
  key: string;
  isSymbol?: boolean;
  flags: { enumerable: boolean; configurable: boolean; writable?: boolean };
  parts: { value?: Crossing; get?: Crossing; set?: Crossing };
}

export interface Shape {
  isFunction: boolean;
  prototype: Crossing;
  properties: Property[];
}

/** The properties that an add-on has set, by the number of their object. */
export type Changes = [foreign: number, property: Property][];

export interface CallingBack {
  /** A function that the app passed, or the name of a method of the receiver. */
  callee: number | string;
  receiver: Crossing;
  args: Crossing[];
  constructs?: boolean;
  changes: Changes;
  /** The number given to what it returned. */
  returned?: number | undefined;
}

export interface Called {
  /** Counts the process's calls. */
  order: number;
  /** The number given to each of the app's objects, as mapObjects meets them. */
  passed: number[];
  callbacks: CallingBack[];
  /** For each buffer passed: what the call wrote into it, or else its checksum. */
  buffers?: (string | number)[];
  changes?: Changes;
  /** What it set on the plain objects and arrays among its receiver and arguments. */
  filled?: [argument: number, key: string, value: Crossing][];
  result?: Crossing;
  thrown?: Crossing;
}

export const CALLBACK = 'add-on';
export const shapeName = (id: number) => `add-on object ${id}`;
export const BUILTINS: unknown[] = [
  Object.prototype,
  Function.prototype,
  Error.prototype,
  Object.getPrototypeOf(Object.getPrototypeOf([].keys())),
];
/** Node's own bindings that are treated as add-ons. */
export const BINDINGS = ['sqlite'];

const { getPrototypeOf, getOwnPropertyDescriptor, keys } = Object;
const DEEPEST = 3;

export const isObject = (value: unknown): value is object => (typeof value === 'object' && value !== null) || typeof value === 'function';
export const isPlain = (value: object) => Array.isArray(value) || [Object.prototype, null].includes(getPrototypeOf(value));

/** Replaces the functions and objects in a value, and in its plain members. It copies only what changes. */
export function mapObjects(value: unknown, replace: (object: object) => unknown, depth = 0): unknown {
  if (!isObject(value)) return value;
  const replaced = replace(value);
  if (replaced !== value || depth === DEEPEST || !isPlain(value)) return replaced;
  let copy: Members | undefined;
  for (const key of keys(value)) {
    const member = getOwnPropertyDescriptor(value, key)?.value;
    const mapped = mapObjects(member, replace, depth + 1);
    if (Object.is(mapped, member)) continue;
    copy ??= (Array.isArray(value) ? [...value] : { ...value }) as Members;
    copy[key] = mapped;
  }
  return copy ?? value;
}

/** A buffer's content is left out, since one that is to be filled holds anything beforehand. */
export function callName(id: number, args: unknown[], foreignId: (object: object) => number | undefined, codec: Codec): string {
  const described = args.map((arg) =>
    mapObjects(arg, (object) => {
      const foreign = foreignId(object);
      if (foreign !== undefined) return `#${foreign}`;
      return ArrayBuffer.isView(object) ? `<${object.byteLength}>` : isPlain(object) ? object : undefined;
    }),
  );
  return codec.name(`add-on call ${id}`, described);
}

export function defineOn(standIn: object, key: string | symbol, descriptor: PropertyDescriptor): void {
  // A function's own `prototype` can be assigned, and not redefined.
  if (!Reflect.defineProperty(standIn, key, descriptor) && key === 'prototype') (standIn as Fn).prototype = descriptor.value;
}

export function makeCallable(call: (receiver: unknown, args: unknown[], newTarget: Fn | undefined) => unknown): Fn {
  return function (this: unknown, ...args: unknown[]) {
    return call(new.target ? undefined : this, args, new.target as Fn | undefined);
  };
}
