// What Atomics returned comes from the log, unless the memory is really shared: see threads.ts.

import { ATOMICS, type MemoryChange, type Woken } from '../../../agent/node/shared/ports.ts';
import type { Fn, Json } from '../../../agent/node/shared/types.ts';
import { fromLoop } from './callbacks.ts';
import { mayBeCut } from './cut.ts';
import { codec, edited, keep, logged, makeUp, parse, runtime } from './log.ts';
import { type Due, dueSources, handlers, RULE_CLOSED } from './loop.ts';
import { applyChanges, followMemory, isReallyShared, isSharedAtAll, leaveMemory, revisedChanges } from './memory.ts';
import { world } from './native.ts';
import { timeLeft, waitFor } from './relatives.ts';
import { board, type Sleeper } from './threads.ts';

type Logged = [result: Json, changes?: MemoryChange[] | null];
type Id = Woken[0][0];

interface Waiting {
  resolve(outcome: string): void;
  /** The rest is for memory that is really shared. */
  sleeper?: Sleeper;
  deadline?: number;
}

/** How a sleeper was woken: by a call that the recorded run made too, or by a new one. */
const [AS_LOGGED, ANEW] = [1, 2];
/** So many like answers in a row, none of which the log has, are a loop that waits for another thread. */
const SPIN = 1000;
const atomics = Atomics as unknown as Record<string, Fn>;
const { load } = atomics as { load: Fn };
const NativePromise = Promise;
const waiting = new Map<Id, Waiting>();
let repeats = { answer: '', count: 0 };
let lastNewId = 0;

const isReal = ([cells]: unknown[]) => ArrayBuffer.isView(cells) && isReallyShared(cells.buffer);
const limitOf = (given: unknown) => (Number.isNaN(Number(given)) ? Infinity : Math.max(0, Number(given)));

function cellOf([given, index]: unknown[]): [ArrayBufferLike, number] {
  const cells = given as Int32Array;
  load(cells, index);
  return [cells.buffer, cells.byteOffset + (Math.trunc(index as number) || 0) * cells.BYTES_PER_ELEMENT];
}

/** Whether a wait that the log lacks is the one in which the thread was ended. */
const wasEndedHere = (timeout: unknown) => !world.next('', '', world.position()) && (!edited || limitOf(timeout) === Infinity);

/** No other thread will wake a wait that the log lacks. */
function unloggedWait([array, index, expected, timeout]: unknown[]): string {
  if (load(array, index) !== expected) return 'not-equal';
  if (edited && limitOf(timeout) !== Infinity) return 'timed-out';
  return world.unsupported('a wait for another thread, which the recorded run did not make');
}

function realWait(args: unknown[]): string {
  if (load(args[0], args[1]) !== args[2]) return 'not-equal';
  const sleeper = board.sleep(...cellOf(args));
  leaveMemory();
  waitFor(() => board.woken(sleeper) !== 0, limitOf(args[3]), 'another thread');
  board.giveUp(sleeper);
  return board.woken(sleeper) ? 'ok' : 'timed-out';
}

/** A thread that asks again and again, where the recorded one got another answer, lets the others run. */
function yieldIfSpinning(member: string, args: unknown[], found: Logged | undefined): boolean {
  const now = load(args[0], args[1]);
  const answer = `${runtime.count} ${member} ${args[1]} ${now}`;
  repeats = { answer, count: repeats.answer === answer ? repeats.count + 1 : 1 };
  if (found ? repeats.count < 2 || codec.decode(found[0]) === now : repeats.count % SPIN !== 0) return false;
  leaveMemory();
  waitFor(() => load(args[0], args[1]) !== now, found ? timeLeft() : 1, 'another thread');
  return true;
}

function really(member: string, original: Fn, args: unknown[], found: Logged | undefined): unknown {
  const name = `Atomics.${member}`;
  const haveOthersRun = member === 'wait' || (/^(?:load|compareE|e)/.test(member) && yieldIfSpinning(member, args, found));
  const waited = member === 'wait' ? realWait(args) : undefined;
  const result =
    member === 'notify' ? board.notify(...cellOf(args), limitOf(args[2]), found ? AS_LOGGED : ANEW) : (waited ?? original(...args));
  applyChanges(found?.[1]);
  keep(name, [codec.encode(result), revisedChanges(found?.[1], haveOthersRun)]);
  return result;
}

export function startAtomics(): void {
  for (const member of ATOMICS) {
    const name = `Atomics.${member}`;
    const original = member === 'wait' ? (...args: unknown[]) => unloggedWait(args) : (atomics[member] as Fn);
    atomics[member] = (...args) => {
      if (member === 'notify') mayBeCut();
      const found = logged<Logged>(name);
      if (isReal(args)) return really(member, original, args, found);
      if (found === undefined && member === 'wait' && wasEndedHere(args[3])) world.end();
      if (found === undefined) return codec.decode(makeUp(name, [codec.encode(original(...args))])[0]);
      // Under an edit, memory that no other thread has holds what this run has put there.
      if (edited && member !== 'wait' && !isSharedAtAll(args[0]))
        return codec.decode(keep(name, [codec.encode(original(...args)), found[1]])[0]);
      const result = codec.decode(found[0]);
      if (member !== 'wait' && member !== 'notify') {
        // The result is what the element held before.
        (args[0] as unknown[])[args[1] as number] = result;
        original(...args);
      }
      applyChanges(found[1]);
      return result;
    };
  }
  Object.defineProperty(atomics, 'waitAsync', { value: waitAsync, writable: true, configurable: true });
}

function realWaitAsync(args: unknown[], found: string | number | undefined): string | number {
  if (load(args[0], args[1]) !== args[2]) return 'not-equal';
  if (limitOf(args[3]) === 0) return 'timed-out';
  return typeof found === 'number' ? found : -++lastNewId;
}

function waitAsync(...args: unknown[]): object {
  const name = 'Atomics.waitAsync';
  const found = logged<string | number>(name);
  const id = isReal(args) ? keep(name, realWaitAsync(args, found)) : (found ?? makeUp(name, unloggedWait(args)));
  if (typeof id === 'string') return { async: false, value: id };
  const real = isReal(args) && { sleeper: board.sleep(...cellOf(args)), deadline: runtime.time + limitOf(args[3]) };
  return { async: true, value: new NativePromise((resolve) => waiting.set(id, { resolve, ...real })) };
}

/** Of the waits that an event ends, those that it can end now, and any others that have been woken. */
function wokenNow(given: Woken): Woken {
  const woken = new Map(given.filter(([id, outcome]) => waiting.has(id) && (outcome !== 'ok' || !waiting.get(id)?.sleeper)));
  for (const [id, { sleeper }] of waiting) if (sleeper && board.woken(sleeper)) woken.set(id, 'ok');
  return [...woken];
}

/** Each is told of a logged event that ends waits, and says whether it had a use for it. */
export const whenWoken: (() => boolean)[] = [];

handlers.woken = ({ data }) => {
  const saved = logged<Woken>('woken');
  const woken = edited ? keep('woken', wokenNow(saved ?? (data as Woken))) : wokenNow(saved ?? (data as Woken));
  if (woken.length === 0) return whenWoken.some((use) => use()) ? undefined : { rule: RULE_CLOSED, reason: 'nothing is waiting for it' };
  followMemory();
  return void fromLoop(undefined, () => {
    for (const [id, outcome] of woken) {
      const { resolve, sleeper } = waiting.get(id) as Waiting;
      if (sleeper) board.giveUp(sleeper);
      waiting.delete(id);
      resolve(outcome);
    }
  });
};

function isLeftToLog(id: Id): boolean {
  const next = world.next('woken', '', world.position())?.[2];
  return next !== undefined && (parse(next) as Woken).some(([other]) => other === id);
}

dueSources.push(() => {
  let earliest: Due | undefined;
  for (const [id, { sleeper, deadline = Infinity }] of waiting) {
    const how = sleeper ? board.woken(sleeper) : 0;
    const time = how ? runtime.time : deadline;
    if (time < (earliest?.time ?? Infinity) && (how === ANEW || !isLeftToLog(id)))
      earliest = { kind: 'woken', data: [[id, 'timed-out']], time };
  }
  return earliest;
});
