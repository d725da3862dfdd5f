// What woven code calls. It keeps everything in memory, and within bounds, until a crash.

import type { Mark, Plan } from './plan.ts';

const RING_SIZE = 1 << 16;
const MOST_KEPT = 256;
const { getOwnPropertyDescriptor, getPrototypeOf, defineProperty, freeze } = Object;

const isObject = (value: unknown): value is object => (typeof value === 'object' && value !== null) || typeof value === 'function';

// A constructor that returns another object has its subclass put private fields on that one.
// No reflection shows them, and they cost far less than a WeakMap.
class Adopter {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is the point of the class
    return object;
  }
}

class Marked extends Adopter {
  readonly #node: number;
  readonly #within: number;
  readonly #time: number;

  constructor(object: object, node: number, within: number, time: number) {
    super(object);
    this.#node = node;
    this.#within = within;
    this.#time = time;
  }

  static has(object: object): boolean {
    return #node in object;
  }

  static of(value: unknown): Mark | undefined {
    return isObject(value) && #node in value ? [value.#node, value.#within, value.#time] : undefined;
  }
}

/** Reads a data property. It runs no getter. */
function peek(holder: unknown, key: string): unknown {
  for (let object = isObject(holder) ? holder : null; object; object = getPrototypeOf(object)) {
    const found = getOwnPropertyDescriptor(object, key);
    if (found) return found.value;
  }
  return undefined;
}

function describe(value: unknown): { object: boolean; text: string; mark: Mark | undefined } {
  const longest = 80;
  if (!isObject(value))
    return { object: false, text: typeof value === 'string' ? 'a string' : String(value).slice(0, longest), mark: undefined };
  const name = peek(peek(value, 'constructor'), 'name');
  return { object: true, text: `${typeof name === 'string' ? name : 'Object'} {…}`, mark: Marked.of(value) };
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
  const clock = new Float64Array(1);
  const covered = new Uint8Array(plan.size);
  const holders = new Array<unknown>(plan.size).fill(undefined);
  const probes = new Map<string, unknown[]>();
  const frames: { at: number; paths: number[]; seen: number[] }[] = [];
  const writes: { node: number; time: number; to: Mark }[] = [];
  let lastThrow: { first: number; node: number; value: unknown } | undefined;

  const step = (node: number) => {
    const now = clock[0] as number;
    ring[now & (RING_SIZE - 1)] = node;
    clock[0] = now + 1;
  };
  const handle = {
    c: covered,
    s: step,
    y(exit: number, awaited: unknown) {
      step(exit);
      return awaited;
    },
    n(node: number, within: number, value: unknown) {
      if (typeof value !== 'object' || value === null || Marked.has(value)) return value;
      try {
        new Marked(value, node, within, clock[0] as number);
      } catch {
        // A window takes no private fields.
      }
      return value;
    },
    h(node: number, holder: unknown) {
      holders[node] = holder;
      return holder;
    },
    w(node: number, holder: unknown) {
      const to = Marked.of(holder);
      if (to) keep(writes, { node, time: clock[0] as number, to });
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

  const thrownAt = (thrown: unknown) => (lastThrow && lastThrow.value === thrown ? lastThrow.node : 0);
  const described = (values: unknown[]) => values.flatMap((value, node) => (isObject(value) ? [[node, describe(value)]] : []));
  return {
    thrownAt,
    dump(thrown) {
      const time = clock[0] as number;
      const end = time % RING_SIZE;
      return {
        time,
        ring: [...(time >= RING_SIZE ? ring.subarray(end) : []), ...ring.subarray(0, end)],
        covered: [...covered.keys()].filter((node) => covered[node]),
        probes: Object.fromEntries([...probes].map(([key, values]) => [key, values.map(describe)])),
        holders: Object.fromEntries(described(holders)),
        thrownAt: thrownAt(thrown) && lastThrow?.first,
        frames,
        writes,
      };
    },
  };
}
