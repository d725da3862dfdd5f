// IndexedDB's keys, key paths and key ranges.

import { arrayOf, bytesOf } from '../../../../agent/browser/shared/messages.ts';

export type Key = number | Date | string | ArrayBuffer | Key[];
export type KeyPath = string | string[] | null;

/** Makes the error of a call. `action` is as in "put IDBObjectStore". */
export function refusal(action: string, name: string, why: string): DOMException {
  return new DOMException(`Failed to execute '${action.replace(' ', "' on '")}': ${why}`, name);
}

/** Returns a copy of a valid key, or undefined. */
export function toKey(value: unknown): Key | undefined {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return Number.isNaN(value) ? undefined : value;
  if (value instanceof Date) return Number.isNaN(Number(value)) ? undefined : new Date(value);
  if (!Array.isArray(value)) return bytesOf(value)?.slice().buffer;
  const parts = arrayOf(value, toKey);
  return parts.includes(undefined) ? undefined : (parts as Key[]);
}

export function needKey(value: unknown, action: string): Key {
  const key = toKey(value);
  if (key === undefined) throw refusal(action, 'DataError', 'The parameter is not a valid key.');
  return key;
}

const rank = (key: Key) =>
  typeof key === 'number' ? 0 : typeof key === 'string' ? 2 : key instanceof Date ? 1 : Array.isArray(key) ? 4 : 3;

export function compare(a: Key, b: Key): number {
  const kind = rank(a);
  if (kind !== rank(b)) return Math.sign(kind - rank(b));
  if (kind < 3) return a < b ? -1 : a > b ? 1 : 0;
  const [left, right] = [a, b].map((key) => (bytesOf(key) ?? key) as ArrayLike<Key>) as [Key[], Key[]];
  for (let i = 0; i < left.length && i < right.length; i++) {
    const order = compare(left[i] as Key, right[i] as Key);
    if (order) return order;
  }
  return Math.sign(left.length - right.length);
}

type Fields = Record<string, unknown>;

/** Returns what a value has at a key path. */
export function follow(value: unknown, path: string | string[]): unknown {
  if (typeof path !== 'string') return path.map((part) => follow(value, part));
  return path ? path.split('.').reduce((at, name) => (at as Fields | undefined)?.[name], value) : value;
}

/** Puts a generated key in its value. */
export function inject(value: unknown, path: string, key: Key): void {
  const names = path.split('.');
  const last = names.pop() as string;
  let at = value as Fields;
  for (const name of names) {
    at[name] ??= {};
    at = at[name] as Fields;
  }
  at[last] = key;
}

export class KeyRange {
  readonly lower: Key | undefined;
  readonly upper: Key | undefined;
  readonly lowerOpen: boolean;
  readonly upperOpen: boolean;

  constructor(lower?: Key, upper?: Key, lowerOpen = false, upperOpen = false) {
    this.lower = lower;
    this.upper = upper;
    this.lowerOpen = lower === undefined || !!lowerOpen;
    this.upperOpen = upper === undefined || !!upperOpen;
  }

  static only(value: unknown): KeyRange {
    const key = needKey(value, 'only IDBKeyRange');
    return new KeyRange(key, key);
  }

  static lowerBound(value: unknown, open?: boolean): KeyRange {
    return new KeyRange(needKey(value, 'lowerBound IDBKeyRange'), undefined, open);
  }

  static upperBound(value: unknown, open?: boolean): KeyRange {
    return new KeyRange(undefined, needKey(value, 'upperBound IDBKeyRange'), true, open);
  }

  static bound(from: unknown, to: unknown, lowerOpen?: boolean, upperOpen?: boolean): KeyRange {
    const action = 'bound IDBKeyRange';
    const [lower, upper] = [needKey(from, action), needKey(to, action)];
    const order = compare(lower, upper);
    if (order > 0) throw refusal(action, 'DataError', 'The lower key is greater than the upper key.');
    if (!order && (lowerOpen || upperOpen)) {
      throw refusal(action, 'DataError', 'The lower key and upper key are equal and one of the bounds is open.');
    }
    return new KeyRange(lower, upper, lowerOpen, upperOpen);
  }

  includes(value: unknown): boolean {
    const key = needKey(value, 'includes IDBKeyRange');
    return !isBelow(key, this) && !isAbove(key, this);
  }
}

export const isBelow = (key: Key, { lower, lowerOpen }: KeyRange): boolean => lower !== undefined && compare(key, lower) < +lowerOpen;
export const isAbove = (key: Key, { upper, upperOpen }: KeyRange): boolean => upper !== undefined && compare(upper, key) < +upperOpen;

/** Takes a key, a range, or, where that means all keys, nothing. */
export function toRange(query: unknown, action: string, isNeeded = false): KeyRange {
  if (query instanceof KeyRange) return query;
  if (query == null && isNeeded) throw refusal(action, 'DataError', 'No key or key range specified.');
  const key = query == null ? undefined : needKey(query, action);
  return new KeyRange(key, key);
}
