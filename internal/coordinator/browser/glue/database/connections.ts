// Opening IndexedDB's databases, and the objects through which a page starts transactions.

import { arrayOf } from '../../../../agent/browser/shared/messages.ts';
import { firing, type Steps } from '../native.ts';
import { replayCall } from '../opaque.ts';
import { compare, needKey, refusal } from './keys.ts';
import { needUpgrade, ObjectStore, toPath } from './stores.ts';
import { assign, type Database, databaseOf, type Store } from './tables.ts';
import { type Link, nameList, Request, Run, settle } from './transactions.ts';
import { start, type Turn, type Work, works } from './turns.ts';

const links = new Set<Link>();
const runs = new WeakMap<object, Run>();
const runOf = (transaction: object) => runs.get(transaction) as Run;
const upgradeOf = (link: Link) => [...works].find((work): work is Run => work instanceof Run && work.link === link && !!work.opening);

function storeIn(run: Run, store: Store): object {
  if (!run.handles.has(store)) run.handles.set(store, new ObjectStore(run, store));
  return run.handles.get(store) as object;
}

export class Transaction extends EventTarget {
  constructor(link: Link, mode: string, scope?: string[]) {
    super();
    runs.set(this, new Run(link, this, mode, scope));
  }

  get db(): EventTarget {
    return runOf(this).link.face;
  }

  get mode(): string {
    return runOf(this).mode;
  }

  get durability(): string {
    return 'default';
  }

  get error(): DOMException | null {
    return runOf(this).error;
  }

  get objectStoreNames(): object {
    const { scope, link } = runOf(this);
    return nameList(scope ?? link.database.stores.map((store) => store.name));
  }

  objectStore(name: unknown): object {
    const [run, action] = [runOf(this), 'objectStore IDBTransaction'];
    if (!works.has(run) || run.isAborted) throw refusal(action, 'InvalidStateError', 'The transaction has finished.');
    const store = run.link.database.stores.find((found) => found.name === `${name}` && run.scope?.includes(found.name) !== false);
    if (!store) throw refusal(action, 'NotFoundError', 'The specified object store was not found.');
    return storeIn(run, store);
  }

  commit(): void {
    if (runOf(this).isEnding) throw refusal('commit IDBTransaction', 'InvalidStateError', 'The transaction has finished.');
    runOf(this).isEnding = true;
  }

  abort(): void {
    if (runOf(this).isEnding) throw refusal('abort IDBTransaction', 'InvalidStateError', 'The transaction has finished.');
    runOf(this).abort(null);
  }
}

export class Connection extends EventTarget {
  #link: Link;

  constructor(link: Link) {
    super();
    this.#link = link;
  }

  get name(): string {
    return this.#link.database.name;
  }

  get version(): number {
    return this.#link.database.version;
  }

  get objectStoreNames(): object {
    return nameList(this.#link.database.stores.map((store) => store.name));
  }

  close(): void {
    this.#link.isClosed = true;
  }

  createObjectStore(name: unknown, options?: IDBObjectStoreParameters): object {
    const [run, action, { database }] = [upgradeOf(this.#link), 'createObjectStore IDBDatabase', this.#link];
    needUpgrade(run, action);
    if (database.stores.some((store) => store.name === `${name}`)) {
      throw refusal(action, 'ConstraintError', 'An object store with the specified name already exists.');
    }
    const added = {
      name: `${name}`,
      keyPath: toPath(options?.keyPath),
      autoIncrement: !!options?.autoIncrement,
      next: 1,
      rows: [],
      indexes: [],
    };
    assign(run.journal, database, 'stores', [...database.stores, added]);
    return storeIn(run, added);
  }

  deleteObjectStore(name: unknown): void {
    const [run, action, { database }] = [upgradeOf(this.#link), 'deleteObjectStore IDBDatabase', this.#link];
    needUpgrade(run, action);
    const others = database.stores.filter((store) => store.name !== `${name}`);
    if (others.length === database.stores.length) throw refusal(action, 'NotFoundError', 'The specified object store was not found.');
    assign(run.journal, database, 'stores', others);
  }

  transaction(names: string | string[], mode = 'readonly'): Transaction {
    const [link, action] = [this.#link, 'transaction IDBDatabase'];
    const scope = typeof names === 'string' ? [names] : arrayOf(new Set(names), String);
    if (upgradeOf(link)) throw refusal(action, 'InvalidStateError', 'A version change transaction is running.');
    if (link.isClosed) throw refusal(action, 'InvalidStateError', 'The database connection is closing.');
    if (!scope.length) throw refusal(action, 'InvalidAccessError', 'The storeNames parameter was empty.');
    if (!scope.every((name) => link.database.stores.some((store) => store.name === name))) {
      throw refusal(action, 'NotFoundError', 'One of the specified object stores was not found.');
    }
    return new Transaction(link, mode, scope);
  }
}

export class OpenRequest extends Request {}

/** A request to open a database, or, for the version null, to delete it. */
class Opening implements Work {
  readonly database: string;
  readonly request = new OpenRequest(null, null);
  private readonly data: Database;
  private readonly version: number | null | undefined;
  private readonly told = new Set<EventTarget>();
  /** Once an upgrade has begun: "running", and then what is left to do. */
  private rest: (() => Steps) | 'running' | undefined;

  constructor(name: string, version: number | null | undefined) {
    this.database = name;
    this.data = databaseOf(name);
    this.version = version;
    start(this);
  }

  owes(target: EventTarget): boolean {
    return target === this.request;
  }

  turn(): Turn | undefined {
    const { request: target, data, rest } = this;
    const others = [...works].filter((work) => work.database === this.database);
    if (others.find((work) => work instanceof Opening) !== this || rest === 'running') return undefined;
    if (rest) return { target, run: rest };
    const version = this.version === undefined ? data.version || 1 : this.version;
    if (version === data.version) return { target, run: () => this.finish(this.connect().face) };
    if (version !== null && version < data.version) {
      const why = `The requested version (${version}) is less than the existing version (${data.version}).`;
      return { target, run: () => this.fail(new DOMException(why, 'VersionError')) };
    }
    const open = [...links].filter((link) => link.database === data && !link.isClosed).map((link) => link.face);
    const untold = open.length ? [...open, target].find((face) => !this.told.has(face)) : undefined;
    if (untold) return { target: untold, run: () => this.tell(untold, untold === target ? 'blocked' : 'versionchange', version) };
    if (open.length || others.some((work) => work instanceof Run)) return undefined;
    return { target, run: () => (version === null ? this.delete() : this.upgrade(version)) };
  }

  private connect(): Link {
    const link = { database: this.data, isClosed: false } as Link;
    link.face = new Connection(link);
    links.add(link);
    return link;
  }

  private *tell(target: EventTarget, type: string, newVersion: number | null, oldVersion = this.data.version): Steps {
    this.told.add(target);
    yield firing(target, type, 'IDBVersionChangeEvent', { oldVersion, newVersion });
  }

  private *finish(result: unknown): Steps {
    works.delete(this);
    settle(this.request, { result }, null);
    yield firing(this.request, 'success');
  }

  private *fail(error: DOMException): Steps {
    works.delete(this);
    settle(this.request, { error }, null);
    yield firing(this.request, 'error', 'Event', { bubbles: true, cancelable: true });
  }

  private delete(): Steps {
    const { version } = this.data;
    Object.assign(this.data, { version: 0, stores: [] });
    works.delete(this);
    settle(this.request, {});
    return this.tell(this.request, 'success', null, version);
  }

  private upgrade(version: number): Steps {
    const [link, { version: oldVersion }] = [this.connect(), this.data];
    const run = runOf(new Transaction(link, 'versionchange'));
    const done = () => {
      link.isClosed ||= run.isAborted;
      const why = run.isAborted ? 'Version change transaction was aborted in upgradeneeded event handler.' : 'The connection was closed.';
      this.rest = () => (link.isClosed ? this.fail(new DOMException(why, 'AbortError')) : this.finish(link.face));
    };
    run.opening = { request: this.request, done };
    this.rest = 'running';
    assign(run.journal, this.data, 'version', version);
    settle(this.request, { result: link.face }, run.face);
    return this.tell(this.request, 'upgradeneeded', version, oldVersion);
  }
}

export class Factory {
  open(name: unknown, version?: unknown): Request {
    const wanted = version === undefined ? undefined : Math.trunc(Number(version));
    if (wanted !== undefined && !(wanted >= 1))
      throw new TypeError("Failed to execute 'open' on 'IDBFactory': The version provided must not be 0.");
    return new Opening(`${name}`, wanted).request;
  }

  deleteDatabase(name: unknown): Request {
    return new Opening(`${name}`, null).request;
  }

  // Only the log knows of those that the page never opens.
  databases(): unknown {
    return replayCall('IDBFactory.databases', this, []);
  }

  cmp(a: unknown, b: unknown): number {
    return compare(needKey(a, 'cmp IDBFactory'), needKey(b, 'cmp IDBFactory'));
  }
}
