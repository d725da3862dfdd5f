// Decides whether the page gets another frame's window or a view of it. A view is logged, but does not
// equal `top` or `window[0]`, for which nothing can stand in. uses.go is the other end.

import { callers, defineProperty, getPrototypeOf, parse } from '../natives.ts';
import { askRecorder, page } from '../transport.ts';
import { countFrames, isWindow } from '../values.ts';
import { handOutFrame, mayBeViewed, unhanded, wrapWay } from '../windows.ts';

/** How far the site's code goes with each kind of real window, and what one expression does with its own. */
interface Use {
  top: number;
  indexed: number;
  use?: 'reads' | 'compares' | 'keeps';
}

const uses = new Map<string, Use>();
let latest: Use = { top: 1, indexed: 0 };
/** The real windows that the page may have kept. */
const kept = new WeakSet<object>();

/** Asks about the page's expression that is reading a property, if it is the page that does. With no name, it asks only about the site. */
function useOf(name: string): Use | undefined {
  const place = name && /([^\s(]+:\d+:\d+)\)?$/m.exec(callers(useOf, 20).replace(/.*(\/__retake\/|pptr:|<anonymous>:).*/g, ''))?.[1];
  if (place === undefined) return undefined;
  const query = `use=${encodeURIComponent(name)}&page=${page}&at=${encodeURIComponent(place)}&scripts=${document.scripts.length}`;
  if (!uses.has(query)) {
    const answer = askRecorder(query);
    latest = answer ? parse(answer) : { top: latest.top, indexed: latest.indexed };
    uses.set(query, latest);
  }
  return uses.get(query);
}

const holdOn = (other: Window, use: Use) => (other === top ? use.top : other.parent === window ? use.indexed : 0);

/** Whether the expression that reads a window under this name is to get a view. One that reads a member at once cannot tell. */
export function needsView(other: Window, name: string): boolean {
  const use = mayBeViewed(other) && useOf(name);
  if (!use) return false;
  const hold = unhanded(() => holdOn(other, use));
  if (hold < 2 && use.use === 'reads') return true;
  if (hold) kept.add(other);
  return !kept.has(other);
}

export const needsViewOfDocument = (other: Window): boolean => unhanded(() => holdOn(other, useOf('') as Use)) < 2;

let frameList: object | undefined;

/** `frames` is the window itself, whose numbered properties no wrapper sees. */
export function giveFrames(real: unknown, name: string): unknown {
  const use = countFrames() && useOf(name);
  if (!use || use.use === 'compares') return real;
  frameList ??= new Proxy(
    {},
    {
      get: (_, key) =>
        typeof key === 'string'
          ? handOutFrame(
              unhanded(() => window[key as never]),
              key,
            )
          : window[key as never],
      has: (_, key) => key in window,
      set: (_, key, given) => Reflect.set(window, key, given),
    },
  );
  return frameList;
}

/** Has a frame's name lead to what `contentWindow` does. The frame's agent asks for this. */
export function nameFrame(name: string): void {
  const get = () => Reflect.get(getPrototypeOf(window) as object, name, window);
  const set = (given: unknown) => defineProperty(window, name, { value: given, writable: true, enumerable: true });
  if (Object.hasOwn(window, name) || !isWindow(get())) return;
  defineProperty(window, name, { configurable: true, get, set });
  wrapWay(window, name, handOutFrame);
}
