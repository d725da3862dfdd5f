// Remembers where objects were made, or written to.

import type { Mark } from './plan.ts';

/** A place that marks more than this is hot: remembering all of its objects would cost several times the app's own time. */
const MOST_FROM_ONE_NODE = 256;
/** Of those from hot places only the latest are known. They are kept alive meanwhile. */
const RECENT = 1 << 12;
const MOST_FOR_ONE_OBJECT = 16;

export interface Marks {
  add(object: object, node: number, within: number, time: number): void;
  isHot(node: number): boolean;
  /** Returns what finds an object's marks as they are now. Those from one place are oldest first. */
  index(): (object: object) => Mark[];
}

interface Table {
  get(object: object): Mark[] | undefined;
  set(object: object, marks: Mark[]): unknown;
}

/** As a parent class, it has a constructor add its fields to any object. */
const Given = function (object: object) {
  return object;
} as unknown as new (
  object: object,
) => object;

/** Keeps marks in a private field, which no code of the app's can see. A WeakMap of every object would slow each collection. */
function stamps(): Table {
  class Stamped extends Given {
    #marks: Mark[];

    constructor(object: object, marks: Mark[]) {
      super(object);
      this.#marks = marks;
    }

    static get(object: object): Mark[] | undefined {
      return #marks in object ? object.#marks : undefined;
    }

    static set(object: object, marks: Mark[]): unknown {
      try {
        return new Stamped(object, marks);
      } catch {
        // A window takes no private field.
        return undefined;
      }
    }
  }
  return Stamped;
}

/** thorough remembers every object, whatever it costs. */
export function startMarks(nodes: number, thorough: boolean): Marks {
  const lasting: Table = thorough ? stamps() : new WeakMap<object, Mark[]>();
  const made = new Int32Array(nodes);
  const recent = new Array<object | undefined>(RECENT).fill(undefined);
  const recentMarks = new Int32Array(3 * RECENT);
  const next = new Int32Array(1);
  const step = thorough ? 0 : 1;
  function keep(object: object, mark: Mark): void {
    made[mark[0]] = (made[mark[0]] as number) + step;
    const marks = lasting.get(object);
    if (!marks) lasting.set(object, [mark]);
    else if (mark[1] >= 0 && marks.push(mark) > MOST_FOR_ONE_OBJECT) marks.splice(1, 1);
  }
  return {
    add(object, node, within, time) {
      if ((made[node] as number) < MOST_FROM_ONE_NODE) return keep(object, [node, within, time]);
      const at = next[0] as number;
      next[0] = (at + 1) & (RECENT - 1);
      recent[at] = object;
      recentMarks[3 * at] = node;
      recentMarks[3 * at + 1] = within;
      recentMarks[3 * at + 2] = time;
    },
    isHot: (node) => (made[node] as number) >= MOST_FROM_ONE_NODE,
    index() {
      const found = new Map<unknown, Mark[]>();
      for (let age = 0; age < RECENT; age++) {
        const at = ((next[0] as number) + age) % RECENT;
        const marks = found.get(recent[at]) ?? [];
        if (marks.push([...recentMarks.subarray(3 * at, 3 * at + 3)] as Mark) > MOST_FOR_ONE_OBJECT) marks.splice(1, 1);
        found.set(recent[at], marks);
      }
      return (object) => [...(lasting.get(object) ?? []), ...(found.get(object) ?? [])];
    },
  };
}
