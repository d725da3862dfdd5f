// IndexedDB for edited runs. An exact replay takes it from the log, and so does an edited run that cannot
// know all of a database: one that another host uses too, or that the agent could not keep.

import { defineHandlers } from '../../../../agent/browser/shared/handlers.ts';
import { typeOf } from '../../../../agent/browser/shared/messages.ts';
import { type Call, readName } from '../../../../agent/browser/shared/surface.ts';
import { apply, defineProperty, expose, getOwnPropertyDescriptor, go, logged, replaceable } from '../native.ts';
import { objects } from '../values.ts';
import { Connection, Factory, OpenRequest, Transaction } from './connections.ts';
import { KeyRange } from './keys.ts';
import { Cursor, ObjectStore, StoreIndex, ValueCursor } from './stores.ts';
import { carryTables, inherited, isWhole } from './tables.ts';
import { abandonAll, Request } from './transactions.ts';
import { ids, reschedule } from './turns.ts';

const INTERFACES: Record<string, [{ prototype: object }, events?: string]> = {
  IDBFactory: [Factory],
  IDBRequest: [Request, 'success error'],
  IDBOpenDBRequest: [OpenRequest, 'blocked upgradeneeded'],
  IDBDatabase: [Connection, 'abort close error versionchange'],
  IDBTransaction: [Transaction, 'abort complete error'],
  IDBObjectStore: [ObjectStore],
  IDBIndex: [StoreIndex],
  IDBCursor: [Cursor],
  IDBCursorWithValue: [ValueCursor],
  IDBKeyRange: [KeyRange],
};

/** Gives an object the id of what the recorded call returned, or a like one, so that it gets that one's events. */
function pair(member: string, args: unknown[], made: unknown): void {
  let recorded = logged<Call>(readName(member, undefined, args));
  if (!(made instanceof EventTarget) || ids.has(made)) return;
  for (const name of go.names() ?? []) if (name.startsWith(`${member} `)) recorded ??= logged<Call>(name);
  const { id, v: content } = ((recorded?.$ === 'call' ? recorded.v : recorded) ?? {}) as Call;
  if (!id || objects.has(id) || (content as string[])?.[0] !== typeOf(made)) return;
  objects.set(id, made);
  ids.set(made, id);
}

function pairResults(title: string, prototype: object): void {
  for (const name of Object.getOwnPropertyNames(prototype)) {
    const { get, value } = getOwnPropertyDescriptor(prototype, name) as PropertyDescriptor;
    if (name === 'constructor' || name === 'databases') continue;
    const member = function (this: unknown, ...args: unknown[]) {
      const made = apply(get ?? value, this, args);
      pair(`${title}.${name}`, args, made);
      if (!get) reschedule();
      return made;
    };
    defineProperty(prototype, name, get ? { get: member } : { value: member });
  }
}

/** Marks the event of a saved run from which its page has the model. */
const MODELLED = 'IndexedDB is modelled';

function isModelled(): boolean {
  if (logged(MODELLED)) return true;
  const can = go.edited && !!go.soleDatabases()?.every((name) => isWhole(go.own(name)));
  if (can) go.replace(MODELLED, 'true');
  return can;
}

function install(): void {
  for (const [title, [made, events]] of Object.entries(INTERFACES)) {
    if (made !== KeyRange) pairResults(title, made.prototype);
    if (events) defineHandlers(made.prototype, events.split(' '));
    expose(title, made);
  }
  const factory = new Factory();
  replaceable('indexedDB', () => factory);
}

/** Has the page's first use of IndexedDB choose between the model and the log. */
export function defineDatabases(carried: [string, string][] = []): void {
  for (const [name, kept] of carried) inherited.set(name, kept);
  const fromLog = ['indexedDB', ...Object.keys(INTERFACES)].flatMap((name) => {
    const descriptor = getOwnPropertyDescriptor(window, name);
    return descriptor ? [{ name, descriptor }] : [];
  });
  let isChosen = false;
  const choose = () => {
    isChosen = true;
    if (isModelled()) return install();
    for (const { name, descriptor } of fromLog) defineProperty(window, name, descriptor);
  };
  for (const { name, descriptor } of fromLog) {
    const get = () => {
      if (!isChosen) choose();
      return Reflect.get(window, name);
    };
    replaceable(name, get, descriptor.enumerable);
  }
}

/** Returns what the tab's next page must know. */
export function carryDatabases(): [string, string][] {
  abandonAll();
  return carryTables();
}
