// The recorded process, and the values that were logged for the running event.
import { Codec } from '../../../agent/node/shared/codec.ts';
import type { Start } from '../../../agent/node/shared/types.ts';
import { bytes, world } from './native.ts';

export const { parse, stringify } = JSON;
export const start: Start = parse(world.start());
export const edited = world.edited();

/** What is known once Node's library has loaded. */
export const runtime = {
  /** The agent has begun: before that, nothing was logged. */
  started: false,
  /** The wall time of the running event. */
  time: start.clocks.wall,
  /** How many events have begun. */
  count: 0,
  bufferPrototype: Uint8Array.prototype as object,
};

const parsed = <T>(text: string | undefined) => (text === undefined ? undefined : (parse(text) as T));

/** The name of the latest value that was asked for, if the log had it. */
let taken: string | undefined;

export function logged<T>(name: string): T | undefined {
  const text = world.logged(name);
  taken = text === undefined ? undefined : name;
  return parsed<T>(text);
}

const begun = new Set<string>();

/**
 * Takes the value that began something outside, such as a connection. An edit that waits for one more thing first
 * asks in a later event, and still gets it if `isAhead` says that the log has yet to bring its outcome. With `mayBeEarly`,
 * so does a run that has got ahead of its log.
 */
export function loggedBeginning<T>(name: string, isAhead: (value: T) => boolean, mayBeEarly = false): T | undefined {
  const given = logged<T>(name);
  if (!edited) return given;
  const hasBegun = (value: T) => begun.has(`${name} ${stringify(value)}`);
  const found = given !== undefined && mayBeEarly && hasBegun(given) ? undefined : given;
  const isFree = (value: T) => !hasBegun(value) && isAhead(value);
  const value = found ?? (mayBeEarly ? world.every(name) : world.passed(name)).map((text): T => parse(text)).find(isFree);
  if (value === undefined) return undefined;
  begun.add(`${name} ${stringify(value)}`);
  return found ?? keep(name, value);
}

export const recall = <T>(name: string) => parsed<T>(world.recall(name));

export function makeUp<T>(name: string, value: T): T {
  // A logged value that did not fit must not stay in a saved run.
  (taken === name ? world.replace : world.makeUp)(name, stringify(value));
  return value;
}

/** Keeps a value for a saved run, without reporting it as made up. */
export function keep<T>(name: string, value: T): T {
  world.replace(name, stringify(value));
  return value;
}

const { setPrototypeOf, getPrototypeOf } = Object;

export function toBuffer(data: ArrayBuffer): Uint8Array {
  return setPrototypeOf(new Uint8Array(data), runtime.bufferPrototype);
}

export const toBytes = (text: string, encoding: string) => new Uint8Array(bytes.encode(text, encoding));
export const toBase64 = (data: Uint8Array) => bytes.decode(data, 'base64');

/** The bindings' classes. */
export const classNames = new Map<unknown, string>();
export const classMakers = new Map<string, () => object>();

export const codec = new Codec({
  toBase64,
  fromBase64: (text) => bytes.encode(text, 'base64'),
  sum: world.sum,
  isBuffer: (view) => getPrototypeOf(view) === runtime.bufferPrototype,
  toBuffer,
  classOf: (value) => classNames.get(getPrototypeOf(value)),
  instantiate: (name) => classMakers.get(name)?.() ?? {},
});
