// Answers the calls of agent/node/shared/table.ts from the log.
import { LACKING } from '../../../agent/node/shared/lacking.ts';
import { nameCall, rememberArguments, requestOf, type Site, sitesOf } from '../../../agent/node/shared/table.ts';
import type { Completion, Json, Members, Outcome } from '../../../agent/node/shared/types.ts';
import { callBack, complete, contextOf, fromLoop, initAsync } from './callbacks.ts';
import type { Exit } from './exits.ts';
import { codec, edited, keep, logged, loggedBeginning, makeUp, parse, recall, runtime, start, stringify } from './log.ts';
import { type LoopEvent, setActive, stopWaiting, wait } from './loop.ts';
import { world } from './native.ts';
import { define, library, symbol } from './registry.ts';

/** What a model adds to a logged call. The first two are the twins of the agent's Observer. */
export interface Model {
  started?(args: unknown[], result: unknown, receiver: Members): void;
  /** Returns the call's result. */
  ended?(args: unknown[], result: unknown, extra: Json | undefined, receiver: Members): unknown;
  /** In an edited run: how the call ends now, if not as `known` says. `known` is from the log, if it has the call. */
  simulate?(args: unknown[], known: Outcome | undefined, receiver: Members, isTimely: boolean): Outcome | undefined;
  /** In an edited run: whether a logged callback of the handle that the call started still has its cause. */
  isTimely?(args: unknown[]): boolean;
  /** In an edited run: whether a call that is made only once can stand for one that the log has yet to reach. */
  mayBeEarly?(args: unknown[]): boolean;
  /** In an edited run: how what the call has started comes to its end. */
  exits?(receiver: Members): Exit | undefined;
}

/** By the name of the call's site. */
export const models: Record<string, Model> = Object.create(null);

/** Milliseconds that a call takes when the log does not say. */
const DELAY = 0.2;
const ENDS_HANDLE = 'onexit';
const NativePromise = Promise;
let invented = 0;

/** A completion as the outcome of a call that did not wait, and back. */
function asOutcome({ callback, result, ...rest }: Completion): Outcome {
  if (!callback) return { ...rest, result };
  const [error, value] = result as Json[];
  return error && codec.decode(error) ? { thrown: error } : { ...rest, result: value };
}

function asCompletion({ thrown, result, ...rest }: Outcome, callback: string): Completion {
  // Crypto's jobs take anything but undefined for an error.
  const none = callback === 'ondone' ? codec.encode(undefined) : null;
  return { ...rest, callback, result: thrown ? [thrown] : result === undefined ? [none] : [none, result] };
}

class Call {
  private readonly name: string;
  private readonly model: Model | undefined;
  private readonly request: Members | undefined;
  private readonly callbacks: string[];
  private readonly givesPromise: boolean;
  /** How the recorded run ended the same call at another time. */
  private recalled: Completion | undefined;

  constructor(
    private readonly site: Site,
    private readonly receiver: Members,
    private readonly args: unknown[],
  ) {
    this.name = nameCall(site, receiver, args, codec);
    this.model = models[site.name];
    this.request = requestOf(args);
    this.callbacks = site.call.callbacks?.filter((name) => typeof receiver[name] === 'function') ?? [];
    this.givesPromise = args.includes(symbol('fs_use_promises_symbol')) || site.name === 'FileHandle.close';
  }

  perform(): unknown {
    // Some of Node's options make such calls before the agent runs.
    if (!runtime.started && this.site.name in start.answers) return codec.decode(start.answers[this.site.name]);
    if (!runtime.started && 'guess' in this.site.call) return this.site.call.guess;
    const isAhead = ({ id }: Outcome) => world.next('callback', `${this.name} #${id}`, world.position()) !== undefined;
    const found = this.site.call.once
      ? loggedBeginning<Outcome>(this.name, isAhead, this.model?.mayBeEarly?.(this.args))
      : logged<Outcome>(this.name);
    const outcome = edited ? this.underEdit(found) : (found ?? this.missing());
    if (outcome.id === undefined) {
      const result = this.finish(outcome);
      this.model?.started?.(this.args, result, this.receiver);
      return result;
    }
    const cause = `${this.name} #${outcome.id}`;
    this.apply(outcome.wrote);
    this.model?.started?.(this.args, undefined, this.receiver);
    if (outcome.promise) return this.awaitPromise(cause, outcome === found);
    const result = this.decode(outcome.result);
    if (!result) this.awaitCallback(cause, outcome === found);
    return result;
  }

  private missing(): never {
    // What a run that has gone astray prints is the best clue to why.
    if (this.site.name.startsWith('fs.write')) this.model?.started?.(this.args, undefined, this.receiver);
    return world.unsupported(`the call ${this.name}, which the recorded run did not make`);
  }

  private underEdit(found: Outcome | undefined): Outcome {
    const waits = this.request !== undefined || this.givesPromise || this.callbacks.length > 0;
    const fits = found && (found.id === undefined ? !waits || found.thrown : waits || found.promise);
    if (found && fits) return found.id === undefined ? this.revised(this.name, found) : found;
    const earlier = found ?? (this.site.call.once ? undefined : recall<Outcome>(this.name));
    const data =
      earlier?.id === undefined ? undefined : world.next(earlier.promise ? 'settle' : 'callback', `${this.name} #${earlier.id}`, 0)?.[2];
    this.recalled = earlier?.id === undefined ? earlier : data && parse(data);
    if (!waits && !earlier?.promise) return this.invent(this.name);
    if (this.site.call.once) return this.missing();
    const id = `new-${Math.floor(runtime.time)}-${++invented}`;
    const promise = this.givesPromise || (!waits && earlier?.promise);
    return keep(this.name, { id, promise, result: earlier?.id === undefined ? (this.site.call.guess as Json) : earlier.result });
  }

  private revised(name: string, known: Outcome): Outcome {
    const simulated = this.model?.simulate?.(this.args, known, this.receiver, true);
    return simulated && stringify(simulated) !== stringify(known) ? keep(name, simulated) : known;
  }

  /** How a call ends that the log does not have at this point. */
  private invent(name: string): Outcome {
    const known = this.recalled && asOutcome(this.recalled);
    const simulated = this.model?.simulate?.(this.args, known, this.receiver, false);
    if (simulated) return simulated.guessed ? makeUp(name, simulated) : keep(name, simulated);
    if (known) return makeUp(name, known);
    return 'guess' in this.site.call ? makeUp(name, { result: this.site.call.guess as Json }) : this.missing();
  }

  /** A saved run keeps, as a value of the event, how a call ended otherwise than the event's data says. */
  private completion(data: unknown, callback?: string): Completion {
    const name = `ended ${this.name}`;
    const given = data as Completion | undefined;
    let outcome = logged<Completion>(name) ?? given;
    if (edited && !outcome && this.recalled?.callback && !this.model?.simulate) outcome = makeUp(name, this.recalled);
    else if (!outcome) outcome = this.invent(name);
    else if (edited && this.model?.simulate) outcome = this.revised(name, asOutcome(outcome));
    return callback && !outcome.callback ? asCompletion(outcome, callback) : outcome;
  }

  private decode(json: Json | undefined): unknown {
    return (json as Members | undefined)?.$ === 'receiver' ? this.receiver : codec.decode(json);
  }

  private apply(wrote: Outcome['wrote']): void {
    if (!wrote) return;
    for (const [key, json] of Object.entries(wrote)) {
      if (this.site.call.fields?.includes(key)) this.receiver[key] = codec.decode(json);
      else fill(this.site.call.arrays?.includes(key) ? this.site.binding[key] : this.args[Number(key)], codec.decode(json));
    }
  }

  private finish(outcome: Outcome): unknown {
    if (outcome.thrown !== undefined) throw codec.decode(outcome.thrown);
    this.apply(outcome.wrote);
    const result = this.decode(outcome.result);
    if (this.site.remembers && typeof result === 'object' && result !== null && result !== this.receiver) {
      codec.histories.set(result, codec.sum(this.name));
    }
    return this.model?.ended ? this.model.ended(this.args, result, outcome.extra, this.receiver) : result;
  }

  private awaitPromise(cause: string, isLogged: boolean): Promise<unknown> {
    const context = initAsync({}, 'FSREQPROMISE');
    return new NativePromise((resolve, reject) => {
      const run = ({ data }: LoopEvent) => {
        const outcome = this.completion(data);
        fromLoop(context, () => (outcome.thrown === undefined ? resolve(this.finish(outcome)) : reject(codec.decode(outcome.thrown))));
      };
      wait({ kind: 'settle', cause, isLogged, delay: DELAY, run });
    });
  }

  private awaitCallback(cause: string, isLogged: boolean): void {
    const { request, receiver } = this;
    const usual = request ? 'oncomplete' : (this.callbacks[0] as string);
    const repeats = !request && usual !== 'ondone';
    if (request && !contextOf(request)) initAsync(request, request.constructor.name.toUpperCase());
    if (repeats) setActive(receiver, true);
    const exit = edited ? this.model?.exits?.(receiver) : undefined;
    const run = ({ data }: LoopEvent) => {
      const { callback = usual, result, wrote, extra } = this.withStatus(this.completion(data, usual), exit?.status());
      const args = (result as Json[]).map((arg) => this.decode(arg));
      this.apply(wrote);
      if (!args[0] && this.model?.ended) {
        const value = this.model.ended(this.args, args[1], extra, receiver);
        if (value !== undefined) args[1] = value;
      }
      if (callback === ENDS_HANDLE) stopWaiting(receiver);
      if (request) complete(request, ...args);
      else callBack(receiver, callback, ...args);
    };
    const isCaused = edited ? this.model?.isTimely : undefined;
    const caused = isCaused && { isTimely: () => isCaused(this.args) };
    const awaited = exit && {
      isTimely: ({ data }: LoopEvent) => exit.isTimely((data as Completion).result as Json[]),
      overdue: () => exit.status() !== undefined && { callback: ENDS_HANDLE, result: ending(exit.status()) },
    };
    wait({ kind: 'callback', cause, isLogged, delay: DELAY, run, ...(repeats ? { handle: receiver } : {}), ...caused, ...awaited });
  }

  private withStatus(completion: Completion, status: number | string | undefined): Completion {
    if (status === undefined || (completion.result as Json[])[0] === status) return completion;
    return keep(`ended ${this.name}`, { ...completion, result: ending(status) });
  }
}

/** The arguments of `onexit`. */
const ending = (status: number | string | undefined): Json[] => (typeof status === 'string' ? [0, status] : [status ?? 0, '']);

/** Writes what a call wrote into an argument. */
function fill(target: unknown, content: unknown): void {
  if (ArrayBuffer.isView(target)) (target as Uint8Array).set(content as Uint8Array);
  else if (Array.isArray(target) && ArrayBuffer.isView(target[0])) (content as unknown[]).forEach((part, i) => void fill(target[i], part));
  else if (content instanceof Map) for (const [key, value] of content) (target as Map<unknown, unknown>).set(key, value);
  else Object.assign(target as object, content);
}

export function answerSite(site: Site): void {
  const wrapper = function (this: unknown, ...args: unknown[]) {
    return new Call(site, this as Members, args).perform();
  };
  site.owner[site.member] = Object.assign(Object.defineProperty(wrapper, 'name', { value: site.member }), site.owner[site.member]);
  Reflect.deleteProperty(wrapper, LACKING);
}

define('fs', (target) => {
  target.kUsePromises = symbol('fs_use_promises_symbol');
});

define('*', (target, name) => {
  for (const site of sitesOf(name, target)) answerSite(site);
  rememberArguments(name, target, codec);
});

/** The agent could wrap these only on `process`, which had taken them from their bindings. */
export function startCalls(): void {
  for (const site of sitesOf('process', library.process)) answerSite(site);
  const owner = library.process.memoryUsage as Members;
  answerSite({ name: 'process.rss', owner, member: 'rss', binding: owner, call: {} });
}
