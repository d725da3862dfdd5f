// Decides whether the page gets another frame's window or a view of it, on each way that leads to one.
// A view is logged, but does not equal `top` or `window[0]`, for which nothing can stand in. uses.go is the other end.

import { log, value } from './log.ts';
import { callers, defineProperty, getPrototypeOf, globals, isOwnCall, listen, parse, wrap } from './natives.ts';
import { linkFrames } from './reach.ts';
import { PARENT_ID } from './shared/surface.ts';
import { askRecorder, MARK, page } from './transport.ts';
import { countFrames, encodeValue, isBlank, isWindow, setID, tags } from './values.ts';

/** How far the site's code goes with each kind of real window, and what one expression does with its own. */
interface Use {
  top: number;
  indexed: number;
  use?: 'reads' | 'compares' | 'keeps';
}

const uses = new Map<string, Use>();
let latest: Use = { top: 1, indexed: 0 };
/** The windows that the page has got while they had no page, and those that it may have kept for another reason. */
const bare = new WeakSet<object>();
const kept = new WeakSet<object>();

/** False while it is the agent that takes a way to a window. */
let isHanded = true;
let link: ReturnType<typeof linkFrames> | undefined;

/** The page's end of the link between frames. */
export function linked(): ReturnType<typeof linkFrames> {
  link ??= linkFrames(needsView, unhanded);
  return link;
}

export function unhanded<T>(action: () => T): T {
  const was = isHanded;
  isHanded = false;
  try {
    return action();
  } finally {
    isHanded = was;
  }
}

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

/** Whether another window shows a page of this origin, or is about to. */
function hasPage(other: Window): boolean {
  try {
    const source = MARK in other ? '' : ((other.frameElement as HTMLIFrameElement)?.src ?? '');
    const isForeign = source.startsWith('http') && !source.startsWith(`${location.origin}/`);
    return other !== window && !bare.has(other) && !isForeign && !isBlank(other);
  } catch {
    return false;
  }
}

const holdOn = (other: Window, use: Use) => (other === top ? use.top : other.parent === window ? use.indexed : 0);
const mayBeViewed = (other: Window) => tags.has(other) || hasPage(other);

/** Whether the expression that reads a window under this name is to get a view. One that reads a member at once cannot tell. */
function needsView(other: Window, name: string): boolean {
  const use = mayBeViewed(other) && useOf(name);
  if (!use) return false;
  const hold = unhanded(() => holdOn(other, use));
  if (hold < 2 && use.use === 'reads') return true;
  if (hold) kept.add(other);
  return !kept.has(other);
}

function handOut(real: unknown, name: string): unknown {
  if (!isWindow(real)) return real;
  if (mayBeViewed(real)) return linked().enterWindow(real, name);
  bare.add(real);
  return real;
}

/** Gives the page a frame by its number or name. The log must say which kind of window that is. */
function handOutFrame(real: unknown, key: string): unknown {
  if (isWindow(real) && real !== window) value(`frame ${key}`, encodeValue(real));
  return handOut(real, key);
}

// Code that has this page's real window must not be given this page's views.
function wrapWay(owner: object | undefined, name: string, give = handOut): void {
  wrap(owner, name, (call, _, args) => (isHanded && isOwnCall(args) ? give(call(), name) : call()), 'get');
}

/** Has a frame's name lead to what `contentWindow` does. The frame's agent asks for this. */
export function nameFrame(name: string): void {
  const get = () => Reflect.get(getPrototypeOf(window) as object, name, window);
  const set = (given: unknown) => defineProperty(window, name, { value: given, writable: true, enumerable: true });
  if (Object.hasOwn(window, name) || !isWindow(get())) return;
  defineProperty(window, name, { configurable: true, get, set });
  wrapWay(window, name, handOutFrame);
}

let frameList: object | undefined;

/** `frames` is the window itself, whose numbered properties no wrapper sees. */
function giveFrames(real: unknown, name: string): unknown {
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

function giveDocument(call: () => unknown, element: HTMLIFrameElement, args: unknown[]): unknown {
  const real = call();
  if (!isOwnCall(args)) return real;
  const inner = unhanded(() => element.contentWindow) as Window;
  const isViewed = real && !isBlank(inner) && unhanded(() => holdOn(inner, useOf('') as Use)) < 2;
  const made = isViewed && linked().enterFrom(inner, real);
  value('contentDocument', encodeValue(made));
  return made || real;
}

function noteAncestors(): void {
  const areOwnOrigin: boolean[] = [];
  for (let at: Window = window; at !== top; ) {
    at = at.parent;
    setID(at, PARENT_ID - areOwnOrigin.length);
    areOwnOrigin.push(!!getPrototypeOf(at));
  }
  value('ancestors', areOwnOrigin);
}

function noteScriptsOfFrame({ target }: Event): void {
  const { localName, srcdoc, sandbox } = target as HTMLIFrameElement;
  if (localName !== 'iframe' || !/<script/i.test(srcdoc) || (sandbox.length && !sandbox.contains('allow-scripts'))) return;
  log.notice('the scripts of a srcdoc frame are not recorded, so what it posts is replayed from the log');
}

export function recordWindows(): void {
  const frame = globals.HTMLIFrameElement?.prototype;
  wrapWay(frame, 'contentWindow');
  wrapWay(MessageEvent.prototype, 'source');
  wrapWay(window, 'opener');
  wrapWay(window, 'frames', giveFrames);
  wrap(frame, 'contentDocument', giveDocument, 'get');
  wrap(window, 'open', (call, _, [url]) => {
    const opened = call() as Window | null;
    const isNew = opened && opened !== window && url && url !== 'about:blank' && !bare.has(opened) && !tags.has(opened);
    return isNew ? linked().viewWindow(opened) : handOut(opened, 'open');
  });
  listen(document, 'load', noteScriptsOfFrame);
  if (window === top) return;
  const { parent: holder, name } = window;
  noteAncestors();
  wrap(window, 'frameElement', (call, _, args) => (isOwnCall(args) && call() ? linked().enterFrom(holder, call()) : call()), 'get');
  wrapWay(window, 'parent');
  if (name && getPrototypeOf(holder)) (holder as unknown as Record<symbol, { nameFrame: typeof nameFrame }>)[MARK]?.nameFrame(name);
}
