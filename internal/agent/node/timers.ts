// Node keeps its timers in JavaScript lists, over one libuv timer. Logging that timer and the
// loop's clock is enough to run the lists again.
import { after, binding, requireBuiltin, wrap } from './internals.ts';
import { atEventEnd, atLastChance, begin, log } from './link.ts';
import { UNREFERENCED } from './shared/types.ts';

interface TimersBinding {
  immediateInfo: Uint32Array;
  timeoutInfo: Int32Array;
  setupTimers(immediates: () => void, timers: (now: number) => number): void;
}

interface TimersModule {
  timerListQueue: { peek(): { msecs: number } | undefined };
  getTimerCallbacks(runNextTicks: unknown): { processImmediate(): void; processTimers(now: number): number };
}

export function recordTimers(): void {
  const timers = binding<TimersBinding>('timers');
  const runNextTicks = (process as unknown as { _tickCallback: unknown })._tickCallback;
  const lists = requireBuiltin<TimersModule>('internal/timers');
  const callbacks = lists.getTimerCallbacks(runNextTicks);
  const { processImmediate, processTimers } = callbacks;
  let latest = 0;
  let deadline = 0;
  let immediateNoted = false;

  wrap(timers, 'getLibuvNow', (original) => () => {
    latest = original.call(timers) as number;
    return log.value('loop.now', latest);
  });
  after(timers, 'scheduleTimer', (_, [delay]) => {
    deadline = latest + (delay as number);
  });
  // This tells an edited run that the log will bring the immediates that an event leaves waiting.
  atEventEnd.push(() => {
    if (immediateNoted || timers.immediateInfo[0] === 0) return;
    immediateNoted = log.value('immediate', true);
  });
  // This tells an edited run that a timer which never fired was waiting in the recorded run too.
  let lastDeadline = 0;
  atLastChance.push(() => {
    if (deadline === lastDeadline) return;
    lastDeadline = deadline;
    log.value('last deadline', deadline);
  });
  timers.setupTimers(
    function (this: unknown) {
      begin('immediate');
      immediateNoted = false;
      processImmediate.call(this);
    },
    function (this: unknown, now) {
      begin(
        'timer',
        `${lists.timerListQueue.peek()?.msecs ?? 0} ms`,
        timers.timeoutInfo[0] === 0 ? [now, deadline, UNREFERENCED] : [now, deadline],
      );
      const next = processTimers.call(this, now);
      deadline = Math.abs(next);
      return next;
    },
  );
}
