// What woven code calls. It keeps everything in memory, and within bounds, until a crash.

import { type Marks, startMarks } from './marks.ts';
import type { Mark, Plan } from './plan.ts';

const RING_SIZE = 1 << 16;
/** The count of labels wraps here, since V8 is twice as fast with small integers. */
const CLOCK_SIZE = 1 << 30;
const MOST_KEPT = 256;
const { getOwnPropertyDescriptor, getPrototypeOf, defineProperty, freeze } = Object;

const isObject = (value: unknown): value is object => (typeof value === 'object' && value !== null) || typeof value === 'function';

/** Reads a data property. It runs no getter. */
function peek(holder: unknown, key: string): unknown {
  for (let object = isObject(holder) ? holder : null; object; object = getPrototypeOf(object)) {
    const found = getOwnPropertyDescriptor(object, key);
    if (found) return found.value;
  }
  return undefined;
}

function describe(value: unknown, marks: Marks): { object: boolean; text: string; mark: Mark | undefined } {
  const longest = 80;
  if (!isObject(value))
    return { object: false, text: typeof value === 'string' ? 'a string' : String(value).slice(0, longest), mark: undefined };
  const name = peek(peek(value, 'constructor'), 'name');
  return { object: true, text: `${typeof name === 'string' ? name : 'Object'} {…}`, mark: marks.of(value) };
}

function keep<T>(list: T[], item: T): void {
  if (list.push(item) > 2 * MOST_KEPT) list.splice(0, MOST_KEPT);
}

export interface Tracer {
  /** The node of the traced throw statement that last threw the value, or 0. */
  thrownAt(thrown: unknown): number;
  /** The twin of postmortem.Dump. */
  dump(thrown: unknown): object;
}

export function startTracer(plan: Plan): Tracer {
  const ring = new Int32Array(RING_SIZE);
  // Woven code counts its labels in a global, and puts each at the count that includes it.
  const globals = globalThis as unknown as Record<string, number>;
  const counter = `${plan.handle}t`;
  const now = () => globals[counter] as number;
  const covered = new Uint8Array(plan.size);
  const holders = new Array<unknown>(plan.size).fill(undefined);
  const probes = new Map<string, unknown[]>();
  const frames: { at: number; paths: number[]; seen: number[] }[] = [];
  const writes: { node: number; time: number; holder: object }[] = [];
  const marks = startMarks(plan.size, plan.thorough);
  let lastThrow: { first: number; node: number; value: unknown } | undefined;

  const handle = {
    y(exit: number, awaited: unknown) {
      globals[counter] = (now() + 1) & (CLOCK_SIZE - 1);
      ring[now() & (RING_SIZE - 1)] = exit;
      return awaited;
    },
    n(node: number, within: number, value: unknown) {
      if (typeof value === 'object' && value !== null) marks.add(value, node, within, now());
      return value;
    },
    h(node: number, holder: unknown) {
      holders[node] = holder;
      return holder;
    },
    w(node: number, holder: unknown) {
      if (isObject(holder)) keep(writes, { node, time: now(), holder });
      return holder;
    },
    t(node: number, value: unknown) {
      lastThrow = { first: lastThrow && lastThrow.value === value ? lastThrow.first : node, node, value };
      return value;
    },
    k(node: number, index: number, root: () => unknown, keys: string[]) {
      try {
        const values = [root()];
        for (const key of keys) values.push(peek(values.at(-1), key));
        probes.set(`${node} ${index}`, values);
      } catch {
        // The variable is not there yet, which the app will find out for itself.
      }
    },
    u: (at: number, paths: number[], seen: number[]) => keep(frames, { at, paths, seen }),
  };
  defineProperty(globalThis, plan.handle, { value: freeze(handle) });
  // A name of its own makes for less bytecode, which decides whether V8 inlines a small function.
  defineProperty(globalThis, `${plan.handle}c`, { value: covered });
  defineProperty(globalThis, `${plan.handle}r`, { value: ring });
  defineProperty(globalThis, counter, { value: 0, writable: true });

  const thrownAt = (thrown: unknown) => (lastThrow && lastThrow.value === thrown ? lastThrow.node : 0);
  const described = (values: unknown[]) => values.flatMap((value, node) => (isObject(value) ? [[node, describe(value, marks)]] : []));
  return {
    thrownAt,
    dump(thrown) {
      const time = now();
      const end = (time + 1) % RING_SIZE;
      return {
        time,
        ring: [...ring.subarray(end), ...ring.subarray(0, end)].filter(Boolean),
        covered: [...covered.keys()].filter((node) => covered[node]),
        probes: Object.fromEntries([...probes].map(([key, values]) => [key, values.map((value) => describe(value, marks))])),
        holders: Object.fromEntries(described(holders)),
        thrownAt: thrownAt(thrown) && lastThrow?.first,
        frames,
        writes: writes.map(({ node, time, holder }) => ({ node, time, to: marks.of(holder) })),
      };
    },
  };
}
