// What woven code calls. It keeps everything in memory, and within bounds, until a crash.

import { startMarks } from './marks.ts';
import type { Plan } from './plan.ts';
import { isObject, type Route, textOf, walk } from './values.ts';

const RING_SIZE = 1 << 16;
/** The count of labels wraps here, since V8 is twice as fast with small integers. */
const CLOCK_SIZE = 1 << 30;
const MOST_FRAMES = 256;
/** Of what JSON.parse makes, this many objects are marked, the shallowest first. */
const MOST_DECODED = 4096;
const { defineProperty, freeze, values: valuesOf } = Object;

export interface Tracer {
  /** The stack at the traced throw of a value, if the plan asks for those. */
  stackOf(thrown: unknown): string | undefined;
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
  const { keys = [], cells = [], allWrites } = plan;
  const untapped = {};
  const taps = new Array<unknown>(plan.slots).fill(untapped);
  const routes = new Array<Route | undefined>(plan.slots).fill(undefined);
  const frames: { at: number; paths: number[]; seen: number[] }[] = [];
  const marks = startMarks(plan.size, plan.thorough);
  const writes = startMarks(plan.size, false);
  let firstThrow: { node: number; value: unknown; stack?: string } | undefined;

  function readSlots(): { at: number; slots: [number, unknown[]][] } {
    const slots: [number, unknown[]][] = [];
    for (let slot = 0; slot < plan.slots; slot++) {
      const route = routes[slot];
      if (route) slots.push([slot, walk(route)]);
      else if (taps[slot] !== untapped) slots.push([slot, [taps[slot]]]);
    }
    return { at: now(), slots };
  }
  let setAside: ReturnType<typeof readSlots> | undefined;

  const handle = {
    i: (returned: unknown) => returned,
    y(exit: number, awaited: unknown) {
      globals[counter] = (now() + 1) & (CLOCK_SIZE - 1);
      ring[now() & (RING_SIZE - 1)] = exit;
      return awaited;
    },
    n(node: number, within: number, value: unknown) {
      if (typeof value === 'object' && value !== null) marks.add(value, node, within, now());
      return value;
    },
    j(node: number, within: number, value: unknown) {
      const pending = isObject(value) ? [value] : [];
      const most = marks.isHot(node) ? MOST_DECODED >> 6 : MOST_DECODED;
      for (const object of pending) {
        marks.add(object, node, within, now());
        for (const part of pending.length < most ? valuesOf(object) : []) if (isObject(part) && pending.length < most) pending.push(part);
      }
      return value;
    },
    h(slot: number, value: unknown) {
      taps[slot] = value;
      return value;
    },
    k(slot: number, route: () => Route) {
      try {
        routes[slot] = route();
      } catch {
        // The variable is not there yet, which the app will find out for itself.
        routes[slot] = undefined;
      }
    },
    s() {
      try {
        setAside = readSlots();
      } catch {
        // The stack has run out, and the app's own error is on its way.
      }
    },
    w(node: number, holder: unknown) {
      if (isObject(holder)) writes.add(holder, node, 0, now());
      return holder;
    },
    x(node: number, key: unknown, holder: unknown) {
      const nth = typeof key === 'string' ? keys.indexOf(key) + 1 : 0;
      if ((nth > 0 || allWrites) && isObject(holder)) writes.add(holder, node, nth, now());
      return holder;
    },
    v(node: number, route: () => Route) {
      try {
        handle.w(node, walk(route()).at(-1));
      } catch {
        // As for k.
      }
    },
    t(node: number, value: unknown) {
      if (firstThrow && firstThrow.value === value) return value;
      firstThrow = { node, value };
      if (plan.throws) (Error as { captureStackTrace?(holder: object, above: unknown): void }).captureStackTrace?.(firstThrow, handle.t);
      return value;
    },
    u(at: number, paths: number[], seen: number[]) {
      if (frames.push({ at, paths, seen }) > 2 * MOST_FRAMES) frames.splice(0, MOST_FRAMES);
    },
  };
  defineProperty(globalThis, plan.handle, { value: freeze(handle) });
  // A name of its own makes for less bytecode, which decides whether V8 inlines a small function.
  defineProperty(globalThis, `${plan.handle}c`, { value: covered });
  defineProperty(globalThis, `${plan.handle}r`, { value: ring });
  // V8 takes a global's first value after undefined for a constant.
  for (const node of cells) defineProperty(globalThis, `${plan.handle}c${node}`, { value: undefined, writable: true });
  defineProperty(globalThis, counter, { value: 0, writable: true });

  // Node makes an error of its own for a rejection that is not one.
  const standsIn = (thrown: unknown) => walk([thrown, 'code'])[1] === 'ERR_UNHANDLED_REJECTION' && !(firstThrow?.value instanceof Error);
  const throwOf = (thrown: unknown) => (firstThrow?.value === thrown || standsIn(thrown) ? firstThrow : undefined);
  return {
    stackOf: (thrown) => throwOf(thrown)?.stack,
    dump(thrown) {
      const [marksOf, writesTo] = [marks.index(), writes.index()];
      const describe = (value: unknown) => {
        if (!isObject(value)) return { object: false, text: textOf(value) };
        // A mark that is not positive says only that the object came out of a call.
        const made = marksOf(value);
        return { object: true, text: textOf(value), mark: made.find(([, within]) => within > 0) ?? made[0], writes: writesTo(value) };
      };
      const { at, slots } = setAside ?? readSlots();
      for (const node of cells) covered[node] = globals[`${plan.handle}c${node}`] ?? 0;
      const time = now();
      const end = (time + 1) % RING_SIZE;
      return {
        time,
        at,
        ring: [...ring.subarray(end), ...ring.subarray(0, end)].filter(Boolean),
        covered: [...covered.keys()].filter((node) => covered[node]),
        slots: Object.fromEntries(slots.map(([slot, values]) => [slot, values.map(describe)])),
        thrownAt: throwOf(thrown)?.node,
        frames,
      };
    },
  };
}
