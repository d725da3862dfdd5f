// IndexedDB's requests and transactions.

import { defineProperty, type Firing, firing, type Steps } from '../native.ts';
import { refusal } from './keys.ts';
import type { Database, Journal, Store } from './tables.ts';
import { moment, start, type Turn, type Work, works } from './turns.ts';

export type Outcome = { result?: unknown; error?: DOMException | null };

export class Request extends EventTarget {
  #source: unknown;
  #transaction: EventTarget | null;
  #outcome: Outcome | undefined;

  constructor(source: unknown, transaction: EventTarget | null) {
    super();
    this.#source = source;
    this.#transaction = transaction;
  }

  /** With no outcome, the request is pending again. */
  static settle(request: Request, outcome?: Outcome, transaction = request.#transaction): void {
    request.#outcome = outcome;
    request.#transaction = transaction;
  }

  #read(name: keyof Outcome): unknown {
    if (this.#outcome) return this.#outcome[name];
    throw new DOMException(`Failed to read the '${name}' property from 'IDBRequest': The request has not finished.`, 'InvalidStateError');
  }

  get result(): unknown {
    return this.#read('result');
  }

  get error(): unknown {
    return this.#read('error') ?? null;
  }

  get source(): unknown {
    return this.#source;
  }

  get transaction(): unknown {
    return this.#transaction;
  }

  get readyState(): string {
    return this.#outcome ? 'done' : 'pending';
  }
}

export const { settle } = Request;
Reflect.deleteProperty(Request, 'settle');

export const aborted = (): DOMException =>
  new DOMException('The transaction was aborted, so the request cannot be fulfilled.', 'AbortError');

/** An open database, as a transaction knows it. */
export interface Link {
  database: Database;
  face: EventTarget;
  isClosed: boolean;
}

/** The state of a transaction, whose `face` the page has. */
export class Run implements Work {
  readonly database: string;
  readonly link: Link;
  readonly face: EventTarget;
  readonly mode: string;
  /** The names of its stores. An upgrade has them all. */
  readonly scope: string[] | undefined;
  readonly handles = new Map<Store, object>();
  error: DOMException | null = null;
  isAborted = false;
  /** Says that it takes no more requests. */
  isEnding = false;
  /** For an upgrade: the request that has led to it, and what follows it. */
  opening: { request: Request; done(): void } | undefined;
  private activeAt = moment();
  private turns: Turn[] = [];
  private undos: (() => void)[] = [];
  readonly journal: Journal = (undo) => void this.undos.push(undo);

  constructor(link: Link, face: EventTarget, mode: string, scope?: string[]) {
    this.database = link.database.name;
    this.link = link;
    this.face = face;
    this.mode = mode;
    this.scope = scope;
    start(this);
  }

  private blocks(other: Run): boolean {
    const overlaps = !this.scope || !other.scope || this.scope.some((name) => other.scope?.includes(name));
    return this.database === other.database && overlaps && (this.mode !== 'readonly' || other.mode !== 'readonly');
  }

  turn(): Turn | undefined {
    for (const work of works) {
      if (work === this) break;
      if (work instanceof Run && !this.isAborted && work.blocks(this)) return undefined;
    }
    return this.turns[0] ?? { target: this.face, standIn: this.opening?.request, run: () => this.end() };
  }

  owes(target: EventTarget): boolean {
    return target === this.face || this.turns.some((turn) => turn.target === target);
  }

  /** Throws unless it takes such a call now. */
  check(action: string, writes = false): void {
    if (!works.has(this)) throw refusal(action, 'TransactionInactiveError', 'The transaction has finished.');
    if (this.isEnding || this.activeAt !== moment()) throw refusal(action, 'TransactionInactiveError', 'The transaction is not active.');
    if (writes && this.mode === 'readonly') throw refusal(action, 'ReadOnlyError', 'The transaction is read-only.');
  }

  /** Queues an operation, whose result or DOMException goes to a request. */
  ask(source: unknown, operation: () => unknown, request = new Request(source, this.face)): Request {
    settle(request);
    this.turns.push({ target: request, run: () => this.answer(request, operation) });
    return request;
  }

  private *answer(request: Request, operation: () => unknown): Steps {
    this.turns.shift();
    this.activeAt = moment();
    let error = this.isAborted ? aborted() : null;
    try {
      if (!error) settle(request, { result: operation() });
    } catch (thrown) {
      if (!(thrown instanceof DOMException)) throw thrown;
      error = thrown;
    }
    if (!error) return void (yield firing(request, 'success'));
    settle(request, { error });
    const path = [request, this.face, this.link.face];
    yield* this.bubble('error', path, 0, false, (isCancelled) => isCancelled || this.abort(error));
  }

  /** Fires an event at one object on its way, and queues the next. The agent logs each as an event of its own. */
  private *bubble(type: string, path: EventTarget[], at: number, wasCancelled: boolean, after: (isCancelled: boolean) => unknown): Steps {
    let fired: Event | undefined;
    let isStopped = false;
    const event: Firing = firing(path[at] as EventTarget, type, 'Event', { bubbles: true, cancelable: type === 'error' });
    event.prepare = (made) => {
      fired = made;
      if (wasCancelled) made.preventDefault();
      defineProperty(made, 'target', { value: path[0] });
      for (const name of ['stopPropagation', 'stopImmediatePropagation'] as const) {
        const stop = made[name].bind(made);
        const value = () => {
          isStopped = true;
          stop();
        };
        defineProperty(made, name, { value });
      }
    };
    this.activeAt = moment();
    yield event;
    const isCancelled = !!fired?.defaultPrevented;
    if (isStopped || at === path.length - 1) return void after(isCancelled);
    const run = () => {
      this.turns.shift();
      return this.bubble(type, path, at + 1, isCancelled, after);
    };
    this.turns.unshift({ target: path[at + 1] as EventTarget, follows: true, run });
  }

  abort(error: DOMException | null): void {
    if (this.isAborted) return;
    this.isAborted = this.isEnding = true;
    this.error = error;
    for (const undo of this.undos.splice(0).reverse()) undo();
  }

  private *end(): Steps {
    this.isEnding = true;
    const finish = () => {
      works.delete(this);
      this.opening?.done();
    };
    if (this.isAborted) return yield* this.bubble('abort', [this.face, this.link.face], 0, false, finish);
    finish();
    yield firing(this.face, 'complete');
  }
}

/** Undoes what a page leaves unfinished when it goes. */
export function abandonAll(): void {
  for (const work of [...works].reverse()) if (work instanceof Run) work.abort(null);
}

export function nameList(names: string[]): object {
  const sorted = [...names].sort();
  return Object.defineProperties(sorted, {
    contains: { value: (name: unknown) => sorted.includes(`${name}`) },
    item: { value: (at: number) => sorted[at] ?? null },
  });
}
