import { startHrtime } from './describe.ts';
import { after, before, binding, requireBuiltin, wrap } from './internals.ts';
import { log } from './link.ts';
import { whenLoaded } from './modules.ts';

const { construct, defineProperty } = Reflect;

/** Makes a context's Date log the time, and returns the new constructor. */
export function recordDate(global: { Date: DateConstructor }): DateConstructor {
  const NativeDate = global.Date;
  wrap(NativeDate, 'now', (original) => () => log.value('Date.now', original.call(NativeDate)));
  const { now } = NativeDate;
  const { toString: toText } = NativeDate.prototype;
  const LoggedDate: DateConstructor = new Proxy(NativeDate, {
    apply: () => toText.call(new NativeDate(now())),
    construct: (_, args, newTarget) =>
      construct(NativeDate, args.length > 0 ? args : [now()], newTarget === LoggedDate ? NativeDate : newTarget),
  });
  defineProperty(NativeDate.prototype, 'constructor', { value: LoggedDate });
  defineProperty(global, 'Date', { value: LoggedDate, writable: true, configurable: true });
  return LoggedDate;
}

export function recordClocks(): void {
  const { now } = recordDate(globalThis);
  // Up to Node 22 it prints the time, with a Date that it took before the agent ran.
  whenLoaded('util', (util) => before(util, 'log', () => now()));
  wrap(requireBuiltin('internal/perf/utils'), 'now', (original) => () => log.value('performance.now', original.call(undefined)));

  // Logged as milliseconds since the start, which a number holds to the nanosecond for weeks.
  const methods = binding<{ hrtimeBuffer: Uint32Array }>('process_methods');
  const parts = methods.hrtimeBuffer;
  const whole = new BigUint64Array(parts.buffer, 0, 1);
  const logTime = (nanoseconds: bigint) => log.value('hrtime', Number(nanoseconds - startHrtime) / 1e6);
  after(methods, 'hrtimeBigInt', () => logTime(whole[0] as bigint));
  after(methods, 'hrtime', () => {
    const [high = 0, low = 0, nanoseconds = 0] = parts;
    logTime(BigInt(high * 2 ** 32 + low) * 1_000_000_000n + BigInt(nanoseconds));
  });
}
