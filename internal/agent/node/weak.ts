import { after } from './internals.ts';
import { begin, log } from './link.ts';
import { COLLECTED, FINALIZED, watchRegistries } from './shared/weak.ts';

export function recordWeak(): void {
  let [event, calls, lastId] = [0, 0, 0];
  after(WeakRef.prototype, 'deref', (_, _args, target) => {
    calls = event === log.count ? calls + 1 : 1;
    event = log.count;
    if (target === undefined) log.value(COLLECTED, calls);
  });
  watchRegistries((finalize) => {
    const id = log.value(FINALIZED, ++lastId);
    return () => {
      begin(FINALIZED, `${id}`);
      finalize();
    };
  });
}
