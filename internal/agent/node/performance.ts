// perf_hooks: what native code measures. Histograms are logged calls.
import { codec } from './bytes.ts';
import { after, before, binding, requireBuiltin } from './internals.ts';
import { atEventEnd, begin, log } from './link.ts';
import { afterConstruct } from './shared/table.ts';
import type { Fn, Members } from './shared/types.ts';

/** A histogram has methods of its own. On its prototype they are found, and logged, as any others are. */
function shareMethods(histogram: object): void {
  const prototype = Object.getPrototypeOf(histogram);
  for (const [name, method] of Object.entries(histogram)) {
    prototype[name] ??= method;
    delete (histogram as Members)[name];
  }
}

/** It must run before the bindings are described. */
export function exposeHistograms(): void {
  const performance = binding<Record<'Histogram' | 'ELDHistogram' | 'createELDHistogram', Fn>>('performance');
  afterConstruct(performance, 'Histogram', shareMethods);
  after(performance, 'createELDHistogram', (_, _args, histogram) => shareMethods(histogram as object));
  Reflect.construct(performance.Histogram, [1, 2, 1]);
  const sample = performance.createELDHistogram(1) as Record<'unref' | 'constructor', Fn>;
  // Otherwise it is among the app's active handles, and Node aborts if they are listed as it is collected.
  sample.unref();
  performance.ELDHistogram = sample.constructor;
}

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
