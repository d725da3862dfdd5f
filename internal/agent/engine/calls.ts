// Names the calls whose answers come from the engine's locale data. The agent logs each answer under
// its call's name, and a replay looks it up by the same name.

/** What a call gave or threw. */
export interface Answer {
  value?: unknown;
  /** The error's name and message. */
  thrown?: [string, string];
}

/** The methods outside Intl that depend on a locale. Those of arrays only call these. */
export const localeMethods: Record<string, string[]> = {
  Number: ['toLocaleString'],
  BigInt: ['toLocaleString'],
  Date: ['toLocaleString', 'toLocaleDateString', 'toLocaleTimeString'],
  String: ['localeCompare', 'toLocaleLowerCase', 'toLocaleUpperCase'],
};

/** The getters that give a function which is bound to its object. */
export const boundMethods = ['Collator.compare', 'DateTimeFormat.format', 'NumberFormat.format'];

const { stringify } = JSON;
const { apply } = Reflect;
const { isArray } = Array;
const { is } = Object;
const { getTime } = Date.prototype;
const { toString: tagOf } = Object.prototype;
const origins = new WeakMap<object, string>();

/** The name of the call that made an object of Intl. */
export const originOf = origins.get.bind(origins) as (object: unknown) => string | undefined;
export const setOrigin = origins.set.bind(origins);

function showObject(value: object, depth: number): string {
  const tag: string = apply(tagOf, value, []);
  if (tag === '[object Date]') return `Date(${apply(getTime, value, [])})`;
  if (isArray(value)) return `[${showAll(value, depth + 1)}]`;
  // An object with a primitive value, such as a decimal or a moment, is formatted as that.
  const primitive = typeof value.valueOf === 'function' ? value.valueOf() : value;
  if (Object(primitive) !== primitive) return show(primitive, depth + 1);
  if (tag === '[object Set]') return `[${showAll([...(value as Set<unknown>)], depth + 1)}]`;
  let members = '';
  for (const key in value) {
    const member = (value as Record<string, unknown>)[key];
    if (member !== undefined && typeof member !== 'function') members += `${members && ','}${stringify(key)}:${show(member, depth + 1)}`;
  }
  return `{${members}}`;
}

export function show(value: unknown, depth = 0): string {
  switch (typeof value) {
    case 'string':
      return stringify(value);
    case 'bigint':
      return `${value}n`;
    case 'function':
    case 'symbol':
      return typeof value;
    case 'object':
      return value === null ? 'null' : (originOf(value) ?? (depth > 1 ? 'object' : showObject(value, depth)));
    default:
      return is(value, -0) ? '-0' : `${value}`;
  }
}

function showAll(values: ArrayLike<unknown>, depth: number): string {
  let text = '';
  for (let i = 0; i < values.length; i++) text += (i > 0 ? ',' : '') + show(values[i], depth);
  return text;
}

/** For example `Intl.NumberFormat("de").format(1.5)`. A getter has no arguments. */
export function nameCall(owner: string, member: string, args?: ArrayLike<unknown>): string {
  return args ? `${owner}.${member}(${showAll(args, 0)})` : `${owner}.${member}`;
}

/** A bound method takes only its own arguments, though `map` gives it more. */
export function boundArguments(member: string, args: unknown[]): unknown[] {
  return member === 'compare' ? [args[0], args[1]] : [args[0]];
}
