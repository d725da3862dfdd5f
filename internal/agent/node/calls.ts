// Logs the calls of shared/table.ts.
import { codec } from './bytes.ts';
import { optionalBinding, wrap } from './internals.ts';
import { begin, contained, log } from './link.ts';
import { nameCall, rememberArguments, requestOf, type Site, sitesOf, table } from './shared/table.ts';
import type { Completion, Fn, Json, Members, Outcome } from './shared/types.ts';

/** What a model adds to a logged call. */
export interface Observer {
  /** Called when the call has been made. `result` is undefined if it goes on. */
  started?(args: unknown[], result: unknown, receiver: Members): void;
  /** Called when it has succeeded, at once or later. Returns the outcome's `extra`. */
  ended?(args: unknown[], result: unknown, receiver: Members): Json | undefined;
  /** The result is not logged, because `extra` stands for it. */
  replacesResult?: boolean;
}

/** By the name of the call's site. They must be set before recordCalls. */
export const observers: Record<string, Observer> = {};

const { apply, ownKeys, getPrototypeOf } = Reflect;
const { captureStackTrace } = Error;
const { then } = Promise.prototype;
const plainPrototype = Object.prototype;
const NativePromise = Promise;
let lastId = 0;

const isEmptyObject = (arg: unknown) =>
  typeof arg === 'object' && arg !== null && getPrototypeOf(arg) === plainPrototype && ownKeys(arg).length === 0;

/** One call in progress. */
class Logged {
  private readonly name: string;
  private readonly observer: Observer | undefined;
  private readonly outputs: number[];

  constructor(
    private readonly site: Site,
    private readonly receiver: Members,
    private readonly args: unknown[],
  ) {
    this.name = nameCall(site, receiver, args, codec);
    this.observer = observers[site.name];
    this.outputs = [...(site.call.fills ?? [])];
    for (let i = 0; i < args.length; i++) if (isEmptyObject(args[i])) this.outputs.push(i);
  }

  threw(error: unknown): void {
    log.value(this.name, { thrown: codec.encode(error) });
  }

  returned(result: unknown): void {
    const request = requestOf(this.args);
    const callbacks = this.site.call.callbacks?.filter((name) => typeof this.receiver[name] === 'function') ?? [];
    const promise = result instanceof NativePromise;
    if (!request && !promise && callbacks.length === 0) {
      this.observer?.started?.(this.args, result, this.receiver);
      log.value(this.name, this.succeeded(result));
      return;
    }
    this.observer?.started?.(this.args, undefined, this.receiver);
    const id = ++lastId;
    const cause = `${this.name} #${id}`;
    if (promise) this.awaitPromise(result, cause);
    else if (request) this.awaitCallback(request, 'oncomplete', cause);
    // A handle that failed to start has no events, and the library calls its callback itself.
    else if (!result) for (const name of callbacks) this.awaitCallback(this.receiver, name, cause);
    log.value<Outcome>(
      this.name,
      promise ? { id, promise } : { id, result: this.encode(result), wrote: request ? undefined : this.wrote() },
    );
  }

  private encode(result: unknown): Json | undefined {
    if (result === undefined) return undefined;
    return result === this.receiver ? { $: 'receiver' } : codec.encode(result);
  }

  private wrote(): Outcome['wrote'] {
    const { call, binding } = this.site;
    const wrote: Record<string, Json> = {};
    for (const i of this.outputs) if (!isEmptyObject(this.args[i])) wrote[i] = codec.encode(this.args[i]);
    for (const name of call.arrays ?? []) wrote[name] = codec.encode(binding[name]);
    for (const name of call.fields ?? []) wrote[name] = codec.encode(this.receiver[name]);
    return ownKeys(wrote).length > 0 ? wrote : undefined;
  }

  private succeeded(result: unknown): Outcome {
    if (this.site.remembers && typeof result === 'object' && result !== null && result !== this.receiver) {
      codec.histories.set(result, codec.sum(this.name));
    }
    const extra = this.observer?.ended?.(this.args, result, this.receiver);
    const replaced = this.observer?.replacesResult && extra !== undefined;
    return { result: replaced ? undefined : this.encode(result), wrote: this.wrote(), extra };
  }

  /** The first reaction to the promise, and so the first thing to run when it settles. */
  private awaitPromise(promise: Promise<unknown>, cause: string): void {
    then.call(
      promise,
      (result) => contained(() => begin('settle', cause, this.succeeded(result))),
      (error) => contained(() => begin('settle', cause, { thrown: codec.encode(error) })),
    );
  }

  private awaitCallback(owner: Members, callback: string, cause: string): void {
    const original = owner[callback] as Fn;
    const completion = (args: unknown[]): Completion => ({
      callback,
      result: args.map((arg) => (arg === this.receiver ? { $: 'receiver' } : codec.encode(arg))),
      wrote: this.site.call.fills && this.wrote(),
      extra: args[0] ? undefined : this.observer?.ended?.(this.args, args[1], this.receiver),
    });
    owner[callback] = function (this: unknown, ...args: unknown[]) {
      contained(() => begin('callback', cause, completion(args)));
      return apply(original, this, args);
    };
  }
}

export function logSite(site: Site): void {
  wrap(site.owner, site.member, (original) => {
    return function wrapper(...args) {
      const call = contained(() => new Logged(site, this as Members, args));
      let result: unknown;
      try {
        result = apply(original, this, args);
      } catch (error) {
        contained(() => call?.threw(error));
        // This frame took the place of one of the app's in the limited stack.
        if (error instanceof Error) captureStackTrace(error, wrapper);
        throw error;
      }
      contained(() => call?.returned(result));
      return result;
    };
  });
}

export function recordCalls(): void {
  for (const name of Object.keys(table)) {
    const members = name === 'process' ? (process as unknown as Members) : optionalBinding(name);
    if (!members) continue;
    for (const site of sitesOf(name, members)) logSite(site);
    rememberArguments(name, members, codec);
  }
  const owner = process.memoryUsage as unknown as Members;
  logSite({ name: 'process.rss', owner, member: 'rss', binding: owner, call: {} });
}
