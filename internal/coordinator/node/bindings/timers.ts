// The one libuv timer under Node's timer lists, and immediates.
import { fromLoop } from './callbacks.ts';
import { edited, keep, logged, parse, runtime, start } from './log.ts';
import { dueSources, handlers, keepers, type LoopEvent, RULE_TIMERS } from './loop.ts';
import { loseFirings } from './lost-firings.ts';
import { world } from './native.ts';
import { library, provide } from './registry.ts';

interface TimerList {
  expiry: number;
  msecs: number;
}

/** The data of a timer event: the loop's clock, and the time that the libuv timer was set for. */
type Tick = [now: number, deadline: number];

const IMMEDIATES = 0;
const REFERENCED_IMMEDIATES = 1;
const immediateInfo = new Uint32Array(3);
const timeoutInfo = new Int32Array(1);
let processImmediate: () => void;
let processTimers: (now: number) => number;
let now = start.clocks.loop;
/** The wall clock less the loop's. */
let offset = start.clocks.wall - now;
let deadline = 0;
/** That of the timer which was still waiting when the recorded process ended. */
let lastDeadline: number | undefined;
/** The number of the logged event that will run the waiting immediates, or that of the last if the host was ended first. */
let immediateSeq = 0;

const firstList = () => library.require<{ timerListQueue: { peek(): TimerList | undefined } }>('internal/timers').timerListQueue.peek();

function readClock(): number {
  if (!runtime.started) return now;
  const reading = logged<number>('loop.now');
  if (!edited) now = reading ?? world.clock('loop.now');
  else if (reading !== undefined && reading >= now) now = reading;
  else now = keep('loop.now', Math.max(now, Math.floor(runtime.time - offset)));
  return now;
}

provide('timers', {
  immediateInfo,
  timeoutInfo,
  getLibuvNow: readClock,
  scheduleTimer(delay: number) {
    deadline = now + delay;
  },
  toggleTimerRef() {},
  toggleImmediateRef() {},
  setupTimers(immediates: () => void, lists: (now: number) => number) {
    processImmediate = immediates;
    processTimers = lists;
  },
});

/**
 * An edit that reads the clock more or less often moves a deadline a little. A logged event for a
 * timer of the same length, and about as late, is still that timer's.
 */
function leeway(list: TimerList, cause: string): number {
  return cause === `${list.msecs} ms` ? Math.min(Math.max(5, list.msecs / 2), 250) : 0;
}

function tickOf({ data, cause, seq }: LoopEvent, mustRun: boolean): number | undefined {
  const [reading, loggedDeadline] = data as Tick;
  if (!edited) return logged<number>('timer.now') ?? reading;
  const list = firstList();
  if (seq > 0) offset = runtime.time - reading;
  const earliest = Math.max(now, logged<number>('timer.now') ?? reading);
  const due = list && list.expiry <= earliest + (loggedDeadline === deadline ? 0 : leeway(list, cause));
  if (!due && !mustRun && loggedDeadline !== deadline) return undefined;
  const tick = due ? Math.max(earliest, list.expiry) : earliest;
  return tick === reading ? tick : keep('timer.now', tick);
}

handlers.timer = (event) => {
  const tick = tickOf(event, loseFirings(event));
  if (tick === undefined) return { rule: RULE_TIMERS, reason: 'no timer is due' };
  now = tick;
  fromLoop(undefined, () => {
    deadline = Math.abs(processTimers(tick));
  });
  return undefined;
};

/** For each length of timer, the last logged event that is known to be too early for an expiry. */
const passed = new Map<number, { expiry: number; seq: number }>();

dueSources.push(() => {
  const list = runtime.started ? firstList() : undefined;
  if (!list) return undefined;
  const from = passed.get(list.msecs);
  const seq = Math.max(world.position(), from && from.expiry <= list.expiry ? from.seq : 0);
  for (let next = world.next('timer', '', seq); next; next = world.next('timer', '', next[0])) {
    const [reading, loggedDeadline] = parse(next[2] as string) as Tick;
    const slack = leeway(list, next[1]);
    if (list.expiry > reading + slack) {
      passed.set(list.msecs, { expiry: list.expiry, seq: next[0] });
      continue;
    }
    if (list.expiry >= loggedDeadline - slack || deadline === loggedDeadline) return undefined;
    break;
  }
  lastDeadline ??= Number(world.every('last deadline').at(-1));
  if (deadline === lastDeadline && world.next('', '', world.position())) return undefined;
  const tick = Math.max(now, list.expiry);
  return { kind: 'timer', cause: `${list.msecs} ms`, data: [tick, tick], time: tick + offset };
});

/** Notes whether the recorded run, too, had immediates waiting after this event. */
export function noteImmediates(seq: number): void {
  if (logged('immediate') && seq > 0) immediateSeq = world.next('immediate', '', seq)?.[0] ?? world.length();
}

handlers.immediate = () => {
  if (edited && !immediateInfo[IMMEDIATES]) return { rule: RULE_TIMERS, reason: 'no immediate is waiting' };
  fromLoop(undefined, processImmediate);
  return undefined;
};

dueSources.push(() =>
  immediateInfo[REFERENCED_IMMEDIATES] && immediateSeq <= world.position() ? { kind: 'immediate', time: runtime.time } : undefined,
);
keepers.push(() => ((timeoutInfo[0] as number) > 0 || (immediateInfo[REFERENCED_IMMEDIATES] as number) > 0) && 'a timer');
