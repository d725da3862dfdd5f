// When IndexedDB answers. A request or a transaction that the recorded page had too gets its events at the
// logged moments. Any other gets them after a short delay, and always in the order that the standard sets.

import { go, type Steps } from '../native.ts';

/** How many milliseconds an answer takes that the log does not have. */
const DELAY = 1;

/** The next thing that a transaction, or a request to open a database, has to do. */
export interface Turn {
  /** What gets its event. */
  target: EventTarget;
  /** Whose logged event it waits for, if the target has none. */
  standIn?: EventTarget | undefined;
  /** Says that it goes on with the event before, as an error does that bubbles. */
  follows?: boolean;
  run(): Steps;
}

export interface Work {
  database: string;
  /** Returns nothing while it must wait for others. */
  turn(): Turn | undefined;
  /** Whether the target has an event to come from it. */
  owes(target: EventTarget): boolean;
}

/** What is unfinished, the oldest first. */
export const works = new Set<Work>();
/** The ids that the log has for objects. */
export const ids = new WeakMap<object, number>();
const causes = new WeakMap<Work, string>();
const waiting = new Set<Work>();
let started = 0;
let taken = 0;

/** Returns a text that is another in each task. A transaction takes requests only in some. */
export const moment = (): string => `${go.turn()} ${taken}`;

export function start(work: Work): void {
  works.add(work);
  causes.set(work, `database ${++started}`);
}

/** Returns how many events ahead the log has the turn's event, or 0. */
function distanceTo({ target, standIn }: Turn): number {
  const id = ids.get(target) ?? (standIn && ids.get(standIn));
  return id ? go.comes(`object ${id}`) : 0;
}

function* take(work: Work): Steps {
  let turn = work.turn();
  taken++;
  while (turn) {
    yield* turn.run();
    turn = works.has(work) ? work.turn() : undefined;
    if (!turn?.follows || distanceTo(turn) === 1) break;
  }
  reschedule();
}

/** Asks for a task for each turn that no logged event will bring. It is called after every change. */
export function reschedule(): void {
  for (const work of new Set([...waiting, ...works])) {
    const turn = works.has(work) ? work.turn() : undefined;
    const cause = causes.get(work) as string;
    // In the exact replay of a saved run, the log alone says which of the tasks run.
    const isWanted = !!turn && !(go.edited && distanceTo(turn));
    if (isWanted === waiting.has(work)) continue;
    if (waiting.delete(work)) {
      go.cancel(cause);
    } else {
      waiting.add(work);
      go.task('task', cause, DELAY, false, () => waiting.delete(work) && take(work));
    }
  }
}

/** Takes the logged event of an object: runs what must come before its next event, and then that. */
export function* hearLogged(target: EventTarget): Steps {
  for (let hasRun = false; ; hasRun = true) {
    const owing = [...works].find((work) => work.turn()?.target === target) ?? [...works].find((work) => work.owes(target));
    const next = owing?.turn() ? owing : [...works].find((work) => work.database === owing?.database && work.turn());
    if (!next) return hasRun ? undefined : { rule: 9, reason: 'the database no longer has that to tell' };
    const isLast = next.turn()?.target === target;
    yield* take(next);
    if (isLast) return;
  }
}
