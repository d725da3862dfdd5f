// IndexedDB's object stores, indexes and cursors.

import { clone } from '../clone.ts';
import { define, defineProperty } from '../native.ts';
import { compare, follow, type Key, type KeyPath, KeyRange, needKey, refusal, toKey, toRange } from './keys.ts';
import { assign, boundsOf, fill, firstWhere, type Index, type Row, remove, rowsIn, type Store, type Table, write } from './tables.ts';
import { nameList, type Request, type Run } from './transactions.ts';

/** What stands behind a store, an index or a cursor. */
interface Handle {
  run: Run;
  store: Store;
  table: Table;
}

const handles = new WeakMap<object, Handle>();
const handleOf = (face: object) => handles.get(face) as Handle;
const copy = (value: unknown) => clone(value, '');

export const toPath = (given: unknown): KeyPath => (given == null ? null : Array.isArray(given) ? given.map(String) : `${given}`);

/** Returns what a call needs, and throws unless it can be made now. */
function begin(face: object, method: string, writes = false): Handle & { action: string } {
  const handle = handleOf(face);
  const action = `${method} ${face instanceof Cursor ? 'IDBCursor' : face instanceof StoreIndex ? 'IDBIndex' : 'IDBObjectStore'}`;
  if (!handle.run.link.database.stores.includes(handle.store))
    throw refusal(action, 'InvalidStateError', 'The object store has been deleted.');
  handle.run.check(action, writes);
  return { ...handle, action };
}

export function needUpgrade(run: Run | undefined, action: string): asserts run is Run {
  if (!run?.opening) throw refusal(action, 'InvalidStateError', 'The database is not running a version change transaction.');
}

/** Copies a value that is to be stored, and finds its key unless that is to be generated. */
function prepare({ keyPath, autoIncrement }: Store, action: string, given: unknown, ownKey: unknown): [unknown, Key | undefined] {
  const refuse = (why: string) => refusal(action, 'DataError', why);
  if (keyPath !== null && ownKey !== undefined) throw refuse('The object store uses in-line keys and the key parameter was provided.');
  if (keyPath === null && ownKey === undefined && !autoIncrement) {
    throw refuse('The object store uses out-of-line keys and has no key generator and the key parameter was not provided.');
  }
  const value = clone(given, `'${action.replace(' ', "' on '")}'`);
  if (keyPath === null) return [value, ownKey === undefined ? undefined : needKey(ownKey, action)];
  const found = follow(value, keyPath);
  if (found === undefined && !autoIncrement) throw refuse("Evaluating the object store's key path did not yield a value.");
  if (found === undefined && Object(value) !== value) throw refuse('A generated key could not be inserted into the value.');
  if (found !== undefined && toKey(found) === undefined) {
    throw refuse("Evaluating the object store's key path yielded a value that is not a valid key.");
  }
  return [value, toKey(found)];
}

function save(face: object, method: string, given: unknown, ownKey: unknown): Request {
  const { run, store, action } = begin(face, method, true);
  const [value, key] = prepare(store, action, given, ownKey);
  return run.ask(face, () => toKey(write(run.journal, store, value, key, method === 'put')));
}

function select(face: object, method: string, query: unknown, answer: (rows: Row[]) => unknown): Request {
  const { run, table, action } = begin(face, method);
  const range = toRange(query, action, /^get(Key)?$/.test(method));
  return run.ask(face, () => answer(rowsIn(table, range)));
}

function selectAll(face: object, method: string, first: unknown, most: number | undefined, part: (row: Row) => unknown): Request {
  const hasOptions =
    typeof first === 'object' && first && !(first instanceof KeyRange) && toKey(first) === undefined && !Array.isArray(first);
  const { query, count, direction = 'next' } = (hasOptions ? first : { query: first, count: most }) as Record<string, never>;
  return select(face, method, query, (all) => {
    const rows = `${direction}`.endsWith('unique') ? all.filter((row, at) => !at || compare(row.key, (all[at - 1] as Row).key)) : all;
    if (`${direction}`.startsWith('prev')) rows.reverse();
    return rows.slice(0, count || undefined).map(part);
  });
}

/** The members that stores and indexes share. */
const reading = {
  get name(): string {
    return handleOf(this).table.name;
  },
  set name(name: string) {
    const { run, table } = handleOf(this);
    needUpgrade(run, 'name IDBObjectStore');
    assign(run.journal, table, 'name', `${name}`);
  },
  get keyPath(): KeyPath {
    return handleOf(this).table.keyPath;
  },
  get(query: unknown): Request {
    return select(this, 'get', query, ([row]) => copy(row?.value));
  },
  getKey(query: unknown): Request {
    return select(this, 'getKey', query, ([row]) => toKey(row?.primaryKey));
  },
  getAll(query?: unknown, count?: number): Request {
    return selectAll(this, 'getAll', query, count, (row) => copy(row.value));
  },
  getAllKeys(query?: unknown, count?: number): Request {
    return selectAll(this, 'getAllKeys', query, count, (row) => toKey(row.primaryKey));
  },
  getAllRecords(options: object = {}): Request {
    return selectAll(this, 'getAllRecords', options, undefined, copy);
  },
  count(query?: unknown): Request {
    return select(this, 'count', query, (rows) => rows.length);
  },
  openCursor(query?: unknown, direction = 'next'): Request {
    return new ValueCursor(this, 'openCursor', query, direction).request;
  },
  openKeyCursor(query?: unknown, direction = 'next'): Request {
    return new Cursor(this, 'openKeyCursor', query, direction).request;
  },
};

export class ObjectStore {
  #indexes = new Map<Index, StoreIndex>();

  constructor(run: Run, store: Store) {
    handles.set(this, { run, store, table: store });
  }

  get transaction(): EventTarget {
    return handleOf(this).run.face;
  }

  get autoIncrement(): boolean {
    return handleOf(this).store.autoIncrement;
  }

  get indexNames(): object {
    return nameList(handleOf(this).store.indexes.map((index) => index.name));
  }

  put(value: unknown, key?: unknown): Request {
    return save(this, 'put', value, key);
  }

  add(value: unknown, key?: unknown): Request {
    return save(this, 'add', value, key);
  }

  delete(query: unknown): Request {
    const { run, store, action } = begin(this, 'delete', true);
    const range = toRange(query, action, true);
    return run.ask(this, () => remove(run.journal, store, rowsIn(store, range)));
  }

  clear(): Request {
    const { run, store } = begin(this, 'clear', true);
    return run.ask(this, () => remove(run.journal, store, [...store.rows].reverse()));
  }

  #find(name: unknown, method: string): Index {
    const found = handleOf(this).store.indexes.find((index) => index.name === `${name}`);
    if (!found) throw refusal(`${method} IDBObjectStore`, 'NotFoundError', 'The specified index was not found.');
    return found;
  }

  #face(index: Index): StoreIndex {
    if (!this.#indexes.has(index)) this.#indexes.set(index, new StoreIndex(this, index));
    return this.#indexes.get(index) as StoreIndex;
  }

  index(name: unknown): StoreIndex {
    return this.#face(this.#find(name, 'index'));
  }

  createIndex(name: unknown, keyPath: unknown, options?: IDBIndexParameters): StoreIndex {
    const { run, store, action } = begin(this, 'createIndex');
    needUpgrade(run, action);
    if (store.indexes.some((index) => index.name === `${name}`)) {
      throw refusal(action, 'ConstraintError', 'An index with the specified name already exists.');
    }
    const added = { name: `${name}`, keyPath: toPath(keyPath), unique: !!options?.unique, multiEntry: !!options?.multiEntry, rows: [] };
    assign(run.journal, store, 'indexes', [...store.indexes, added]);
    if (!fill(added, store)) run.abort(new DOMException('Duplicate index keys exist in the object store.', 'ConstraintError'));
    return this.#face(added);
  }

  deleteIndex(name: unknown): void {
    const { run, store, action } = begin(this, 'deleteIndex');
    needUpgrade(run, action);
    const gone = this.#find(name, 'deleteIndex');
    const others = store.indexes.filter((index) => index !== gone);
    assign(run.journal, store, 'indexes', others);
  }
}

export class StoreIndex {
  #store: ObjectStore;

  constructor(store: ObjectStore, index: Index) {
    this.#store = store;
    handles.set(this, { ...handleOf(store), table: index });
  }

  get objectStore(): ObjectStore {
    return this.#store;
  }

  get unique(): boolean {
    return (handleOf(this).table as Index).unique;
  }

  get multiEntry(): boolean {
    return (handleOf(this).table as Index).multiEntry;
  }
}

for (const { prototype } of [ObjectStore, StoreIndex]) define(prototype, reading);

export class Cursor {
  #source: object;
  #direction: string;
  #range: KeyRange;
  #request: Request;
  #row: Row | undefined;
  #isMoving = true;

  constructor(source: object, method: string, query: unknown, direction: string) {
    const { action, ...handle } = begin(source, method);
    handles.set(this, handle);
    this.#source = source;
    this.#direction = direction;
    this.#range = toRange(query, action);
    this.#request = handle.run.ask(source, () => this.#move(1));
  }

  /** Goes on by a number of rows, and at least as far as a key and a primary key, if they are given. */
  #move(count: number, key?: Key, primaryKey?: Key): Cursor | null {
    const { table } = handleOf(this);
    const [sign, isUnique] = [this.#direction.startsWith('prev') ? -1 : 1, this.#direction.endsWith('unique')];
    for (let left = count; left > 0; left--) {
      const at = this.#row;
      const isPast = (row: Row) =>
        (!at || sign * (compare(row.key, at.key) || (isUnique ? 0 : compare(row.primaryKey, at.primaryKey))) > 0) &&
        (key === undefined || sign * (compare(row.key, key) || (primaryKey === undefined ? 0 : compare(row.primaryKey, primaryKey))) >= 0);
      const [from, to] = boundsOf(table, this.#range);
      const place =
        sign > 0
          ? Math.max(from, firstWhere(table.rows, isPast))
          : Math.min(
              to,
              firstWhere(table.rows, (row) => !isPast(row)),
            ) - 1;
      const found = place >= from && place < to ? table.rows[place] : undefined;
      this.#row = found && isUnique ? rowsIn(table, new KeyRange(found.key, found.key))[0] : found;
      if (!found) return null;
    }
    this.#isMoving = false;
    if (this instanceof ValueCursor) defineProperty(this, 'value', { value: copy(this.#row?.value), configurable: true });
    return this;
  }

  #ready(method: string, writes = false): Handle & { action: string; row: Row } {
    const handle = begin(this, method, writes);
    if (this.#isMoving) throw refusal(handle.action, 'InvalidStateError', 'The cursor is being iterated or has iterated past its end.');
    return { ...handle, row: this.#row as Row };
  }

  #goOn(method: string, count: number, ...given: unknown[]): void {
    const { run, action, row } = this.#ready(method);
    const [key, primaryKey] = given.map((part) => (part === undefined ? undefined : needKey(part, action)));
    const isBack = this.#direction.startsWith('prev');
    if (key !== undefined && primaryKey === undefined && compare(key, row.key) !== (isBack ? -1 : 1)) {
      throw refusal(action, 'DataError', `The parameter is ${isBack ? 'greater' : 'less'} than or equal to this cursor's position.`);
    }
    this.#isMoving = true;
    run.ask(this.#source, () => this.#move(count, key, primaryKey), this.#request);
  }

  get source(): object {
    return this.#source;
  }

  get direction(): string {
    return this.#direction;
  }

  get request(): Request {
    return this.#request;
  }

  get key(): Key | undefined {
    return toKey(this.#row?.key);
  }

  get primaryKey(): Key | undefined {
    return toKey(this.#row?.primaryKey);
  }

  advance(count: number): void {
    this.#goOn('advance', count);
  }

  continue(key?: unknown): void {
    this.#goOn('continue', 1, key);
  }

  continuePrimaryKey(key: unknown, primaryKey: unknown): void {
    this.#goOn('continuePrimaryKey', 1, key, primaryKey);
  }

  update(given: unknown): Request {
    const { run, store, action, row } = this.#ready('update', true);
    const [value, key] = prepare(store, action, given, store.keyPath === null ? row.primaryKey : undefined);
    if (key === undefined || compare(key, row.primaryKey)) {
      const why =
        "The effective object store of this cursor uses in-line keys and evaluating the key path of the value parameter results in a different value than the cursor's effective key.";
      throw refusal(action, 'DataError', why);
    }
    return run.ask(this, () => toKey(write(run.journal, store, value, key, true)));
  }

  delete(): Request {
    const { run, store, row } = this.#ready('delete', true);
    return run.ask(this, () => remove(run.journal, store, rowsIn(store, new KeyRange(row.primaryKey, row.primaryKey))));
  }
}

export class ValueCursor extends Cursor {}
