// Timer firings that a run leaves out, as shrinking does. Node runs all that is overdue at each firing,
// so their callbacks would otherwise only come late.
import { edited, keep, logged, parse } from './log.ts';
import type { LoopEvent } from './loop.ts';
import { world } from './native.ts';
import { library } from './registry.ts';

interface Timer {
  _idleStart: number;
  _idleTimeout: number;
  _repeat: number | null;
  _onTimeout: unknown;
}

/** A ring of the timers of one length, with the oldest before it. */
interface TimerList {
  _idlePrev: Timer | TimerList;
  msecs: number;
}

interface Lists {
  timerListMap: Record<string, TimerList>;
  insert(timer: Timer, msecs: number, start: number): void;
}

/** The latest logged firing that is accounted for. */
let position = 0;

/** Takes out the timers that were due at a reading of the loop's clock, and says whether there were any. */
function lose(reading: number): boolean {
  const { timerListMap, insert } = library.require<Lists>('internal/timers');
  let any = false;
  for (const list of Object.values(timerListMap)) {
    while (list._idlePrev !== list && (list._idlePrev as Timer)._idleStart + list.msecs <= reading) {
      const timer = list._idlePrev as Timer;
      const { _onTimeout, _idleTimeout } = timer;
      any = true;
      if (timer._repeat) insert(timer, timer._repeat, reading);
      else {
        library.require<{ clearTimeout(timer: Timer): void }>('timers').clearTimeout(timer);
        // Like one that has fired, it can still be refreshed.
        Object.assign(timer, { _onTimeout, _idleTimeout });
      }
    }
  }
  return any;
}

function readingsLeftOut(before: number): number[] {
  const readings: number[] = [];
  for (let next = world.next('timer', '', position); next && next[0] < before; next = world.next('timer', '', next[0])) {
    readings.push((parse(next[2] as string) as number[])[0] as number);
  }
  position = Math.max(position, before);
  return readings;
}

/** Loses the firings that were left out before this one. If that changed anything, the event must run, so that a saved run has it. */
export function loseFirings({ seq }: LoopEvent): boolean {
  const readings = [...(edited ? readingsLeftOut(seq || world.position()) : []), ...(logged<number[]>('timer.lost') ?? [])].filter(lose);
  if (edited && readings.length > 0) keep('timer.lost', readings);
  return readings.length > 0;
}
