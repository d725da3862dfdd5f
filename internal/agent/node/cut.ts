import { binding } from './internals.ts';
import { log, sendAll } from './link.ts';
import { CUT } from './shared/ports.ts';

const { isMainThread } = binding('worker');
let latest = { event: 0, points: 0, cut: { at: 0 } };

/** Sends a worker's log, with the event in progress marked as ending here. */
export function mayBeCut(isWorthSending = true): void {
  if (isMainThread || !log.isInEvent) return;
  if (latest.event !== log.count) latest = { event: log.count, points: 0, cut: log.unfinishedValue(CUT, { at: 0 }) };
  latest.cut.at = ++latest.points;
  if (isWorthSending) sendAll();
  latest.cut.at = 0;
}
