// perf_hooks: what native code measures. Histograms are logged calls.
import { codec } from './bytes.ts';
import { before, binding, requireBuiltin } from './internals.ts';
import { atEventEnd, begin, log } from './link.ts';
import type { Fn } from './shared/types.ts';

export function recordPerformance(): void {
  const performance = binding<{ milestones: Float64Array }>('performance');
  // The loop starts when the first event is over.
  atEventEnd.push(() => log.count === 1 && log.value('milestones', [...performance.milestones]));
  before(performance, 'setupObservers', (_, args) => {
    const observe = args[0] as Fn;
    args[0] = (...entry: unknown[]) => {
      begin('performance entry', undefined, codec.encode(entry));
      return observe(...entry);
    };
  });
  const { prototype } = requireBuiltin<{ Event: Fn }>('internal/event_target').Event;
  const { get } = Object.getOwnPropertyDescriptor(prototype, 'timeStamp') as { get: Fn };
  Object.defineProperty(prototype, 'timeStamp', {
    get() {
      return log.value('Event.timeStamp', get.call(this));
    },
  });
}
