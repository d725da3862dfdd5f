import { CUT } from '../../../agent/node/shared/ports.ts';
import { edited, keep, logged, runtime } from './log.ts';
import { world } from './native.ts';

let latest = { event: 0, points: 0, at: 0 };

/** Ends an exact replay where the log of a worker does. */
export function mayBeCut(): void {
  if (latest.event !== runtime.count) {
    const cut = logged<{ at: number }>(CUT);
    latest = { event: runtime.count, points: 0, at: (cut && edited ? keep(CUT, { at: 0 }) : cut)?.at ?? 0 };
  }
  if (++latest.points === latest.at) world.end();
}
