// Remembers where objects were made.

import type { Mark } from './plan.ts';

/** A place that makes more than this is hot: remembering all of its objects would cost several times the app's own time. */
const MOST_FROM_ONE_NODE = 256;
/** Of those from hot places only the latest are known. They are kept alive meanwhile. */
const RECENT = 1 << 12;

export interface Marks {
  add(object: object, node: number, within: number, time: number): void;
  of(object: object): Mark | undefined;
}

/** thorough remembers every object, whatever it costs. */
export function startMarks(nodes: number, thorough: boolean): Marks {
  const lasting = new WeakMap<object, Mark>();
  const made = new Int32Array(nodes);
  const recent = new Array<object | undefined>(RECENT).fill(undefined);
  const recentMarks = new Int32Array(3 * RECENT);
  const next = new Int32Array(1);
  return {
    add(object, node, within, time) {
      if (thorough || (made[node] as number) < MOST_FROM_ONE_NODE) {
        made[node] = (made[node] as number) + 1;
        if (!lasting.has(object)) lasting.set(object, [node, within, time]);
        return;
      }
      const at = next[0] as number;
      next[0] = (at + 1) & (RECENT - 1);
      recent[at] = object;
      recentMarks[3 * at] = node;
      recentMarks[3 * at + 1] = within;
      recentMarks[3 * at + 2] = time;
    },
    of(object) {
      const marks = lasting.has(object) ? [lasting.get(object) as Mark] : [];
      for (let age = 0; age < RECENT; age++) {
        const at = ((next[0] as number) + age) % RECENT;
        if (recent[at] === object) marks.push([...recentMarks.subarray(3 * at, 3 * at + 3)] as Mark);
      }
      // A mark that is not positive says only that the object came out of a call.
      return marks.find(([, within]) => within > 0) ?? marks[0];
    },
  };
}
