// What IndexedDB's databases hold. They start as the agent found them, and outlast the tab's pages.

import { deserialize, FOREIGN, serialize } from '../../../../agent/browser/shared/serial.ts';
import { go, logged, makeUp, unsupported } from '../native.ts';
import { compare, follow, inject, isAbove, isBelow, type Key, type KeyPath, type KeyRange, toKey } from './keys.ts';

export interface Row {
  key: Key;
  primaryKey: Key;
  value: unknown;
}

/** The rows of a store or an index, in order. */
export interface Table {
  name: string;
  keyPath: KeyPath;
  rows: Row[];
}

export interface Index extends Table {
  unique: boolean;
  multiEntry: boolean;
}

export interface Store extends Table {
  autoIncrement: boolean;
  /** The next generated key. It is negative while it is only a guess from the recorded keys. */
  next: number;
  indexes: Index[];
}

/** One whose version is 0 does not exist. */
export interface Database {
  name: string;
  version: number;
  stores: Store[];
}

/** Takes what undoes a change. */
export type Journal = (undo: () => void) => void;

/** Changes a field, in a way that can be undone. */
export function assign<T extends object, K extends keyof T>(journal: Journal, owner: T, field: K, value: T[K]): void {
  const before = owner[field];
  owner[field] = value;
  journal(() => {
    owner[field] = before;
  });
}

/** Returns the place of the first row that passes a test, which all after it pass too. */
export function firstWhere(rows: Row[], test: (row: Row) => boolean): number {
  let [from, to] = [0, rows.length];
  while (from < to) {
    const middle = (from + to) >> 1;
    if (test(rows[middle] as Row)) to = middle;
    else from = middle + 1;
  }
  return from;
}

export const boundsOf = ({ rows }: Table, range: KeyRange): [from: number, to: number] => [
  firstWhere(rows, ({ key }) => !isBelow(key, range)),
  firstWhere(rows, ({ key }) => isAbove(key, range)),
];

export const rowsIn = (table: Table, range: KeyRange): Row[] => table.rows.slice(...boundsOf(table, range));

const placeOf = ({ rows }: Table, { key, primaryKey }: Row) =>
  firstWhere(rows, (row) => (compare(row.key, key) || compare(row.primaryKey, primaryKey)) >= 0);

function rowAt({ rows }: Table, key: Key): Row | undefined {
  const found = rows[firstWhere(rows, (row) => compare(row.key, key) >= 0)];
  return found && !compare(found.key, key) ? found : undefined;
}

function indexRows(index: Index, { primaryKey, value }: Row): Row[] {
  const found = follow(value, index.keyPath as string);
  const keys = (index.multiEntry && Array.isArray(found) ? found : [found]).map(toKey).filter((key) => key !== undefined);
  return keys.filter((key, at) => keys.findIndex((other) => !compare(key, other)) === at).map((key) => ({ key, primaryKey, value }));
}

function link(store: Store, row: Row, isAdded: boolean): void {
  const change = (table: Table, entry: Row) => table.rows.splice(placeOf(table, entry), +!isAdded, ...(isAdded ? [entry] : []));
  change(store, row);
  for (const index of store.indexes) for (const entry of indexRows(index, row)) change(index, entry);
}

export function remove(journal: Journal, store: Store, rows: Row[]): undefined {
  for (const row of rows) {
    link(store, row, false);
    journal(() => link(store, row, true));
  }
}

function generate(store: Store): number {
  // The generator cannot be read, and is past the highest key if rows have been deleted. The recorded answer shows how far.
  const recorded = store.next < 0 ? logged('IDBRequest.result') : 0;
  store.next = Math.max(Math.abs(store.next), typeof recorded === 'number' ? recorded : 0);
  return store.next;
}

/** Stores a value, and returns its key. */
export function write(journal: Journal, store: Store, value: unknown, given: Key | undefined, replaces: boolean): Key {
  const key = given ?? generate(store);
  if (given === undefined && store.keyPath !== null) inject(value, store.keyPath as string, key);
  const [row, old] = [{ key, primaryKey: key, value }, rowAt(store, key)];
  if (old && !replaces) throw new DOMException('Key already exists in the object store.', 'ConstraintError');
  for (const index of store.indexes) {
    if (index.unique && indexRows(index, row).some((entry) => compare(rowAt(index, entry.key)?.primaryKey ?? key, key))) {
      const why = `Unable to add key to index '${index.name}': at least one key does not satisfy the uniqueness requirements.`;
      throw new DOMException(why, 'ConstraintError');
    }
  }
  if (typeof key === 'number' && key >= Math.abs(store.next)) assign(journal, store, 'next', Math.floor(key) + 1);
  remove(journal, store, old ? [old] : []);
  link(store, row, true);
  journal(() => link(store, row, false));
  return key;
}

/** Fills a new index, and reports whether its keys are as unique as they must be. */
export function fill(index: Index, store: Store): boolean {
  index.rows = store.rows.flatMap((row) => indexRows(index, row));
  index.rows.sort((a, b) => compare(a.key, b.key) || compare(a.primaryKey, b.primaryKey));
  return !index.unique || index.rows.every((row, at) => !at || compare(row.key, (index.rows[at - 1] as Row).key));
}

// The form in which agent/browser/databases.ts keeps a database.
type KeptIndex = [name: string, keyPath: KeyPath, unique: boolean, multiEntry: boolean];
type KeptStore = [name: string, keyPath: KeyPath, autoIncrement: boolean, KeptIndex[], keys: Key[], values: unknown[], next?: number];

function restore([name, keyPath, autoIncrement, indexes, keys, values, next]: KeptStore): Store {
  const highest = keys.findLast((key) => typeof key === 'number') ?? 0;
  const store: Store = {
    name,
    keyPath,
    autoIncrement,
    next: next ?? -Math.max(Math.floor(highest) + 1, 1),
    rows: keys.map((key, at) => ({ key, primaryKey: key, value: values[at] })),
    indexes: indexes.map(([name, keyPath, unique, multiEntry]) => ({ name, keyPath, unique, multiEntry, rows: [] })),
  };
  for (const index of store.indexes) fill(index, store);
  return store;
}

const keep = ({ name, keyPath, autoIncrement, indexes, rows, next }: Store): KeptStore => [
  name,
  keyPath,
  autoIncrement,
  indexes.map((index) => [index.name, index.keyPath, index.unique, index.multiEntry]),
  rows.map((row) => row.key),
  rows.map((row) => row.value),
  next,
];

export const isWhole = (kept: string): boolean => kept !== 'null' && !kept.includes(FOREIGN);

const databases = new Map<string, Database>();
/** What the tab's earlier pages have left, by name. */
export const inherited = new Map<string, string>();

export function databaseOf(name: string): Database {
  if (databases.has(name)) return databases.get(name) as Database;
  const label = `the database ${name}`;
  const kept = inherited.get(name) || go.own(`database:${name}`) || logged<string>(label) || makeUp(label, '[0,[]]');
  if (!isWhole(kept)) unsupported(`${label}, in which an earlier page has stored a Blob or a key`);
  const [version, stores] = deserialize(kept) as [number, KeptStore[]];
  databases.set(name, { name, version, stores: stores.map(restore) });
  return databaseOf(name);
}

/** Returns what the tab's next page inherits. */
export function carryTables(): [string, string][] {
  for (const [name, { version, stores }] of databases) inherited.set(name, serialize([version, stores.map(keep)]));
  return [...inherited];
}
