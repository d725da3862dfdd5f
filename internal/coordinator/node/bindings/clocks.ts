import { runtime, start } from './log.ts';
import { world } from './native.ts';
import { library, provide } from './registry.ts';

const parts = new Uint32Array(4);
const whole = new BigUint64Array(parts.buffer, 0, 1);
const SECOND = 1_000_000_000n;

function hrtime(): bigint {
  return BigInt(start.clocks.hrtime) + BigInt(runtime.started ? Math.round(world.clock('hrtime') * 1e6) : 0);
}

provide('process_methods', {
  hrtimeBuffer: parts,
  hrtimeBigInt() {
    whole[0] = hrtime();
  },
  hrtime() {
    const time = hrtime();
    parts[0] = Number((time / SECOND) >> 32n);
    parts[1] = Number((time / SECOND) & 0xffffffffn);
    parts[2] = Number(time % SECOND);
  },
});

// Modules that had loaded before the agent read the clocks unlogged. They get the time of the event.
provide('performance', { now: () => start.clocks.performance + (runtime.time - start.clocks.wall) });
export const unloggedPrimordials = { DateNow: { value: () => runtime.time } };

export function startClocks(): void {
  library.require('internal/perf/utils').now = function now() {
    return world.clock('performance.now');
  };
}
