// Wraps each way that leads to another frame's window, so that the page may get a view of it.

import { hooks, log, value } from './log.ts';
import { getPrototypeOf, globals, isOwnCall, wrap } from './natives.ts';
import { rare } from './rare.ts';
import { PARENT_ID } from './shared/surface.ts';
import { home, MARK } from './transport.ts';
import { countFrames, encodeValue, isBlank, isWindow, setID, tags } from './values.ts';

/** The windows that the page has got while they had no page, which must stay equal to themselves. */
const bare = new WeakSet<object>();
/** False while it is the agent that takes a way to a window. */
let isHanded = true;

export function unhanded<T>(action: () => T): T {
  const was = isHanded;
  isHanded = false;
  try {
    return action();
  } finally {
    isHanded = was;
  }
}

/** Whether another window shows a page of this origin, or is about to. */
function hasPage(other: Window): boolean {
  try {
    const source = MARK in other ? '' : ((other.frameElement as HTMLIFrameElement)?.src ?? '');
    const isForeign = source.startsWith('http') && !source.startsWith(`${home.origin}/`);
    return other !== window && !bare.has(other) && !isForeign && !isBlank(other);
  } catch {
    return false;
  }
}

export const mayBeViewed = (other: Window) => tags.has(other) || hasPage(other);

function handOut(real: unknown, name: string): unknown {
  if (!isWindow(real)) return real;
  if (mayBeViewed(real)) return rare()?.link.enterWindow(real, name) ?? real;
  bare.add(real);
  return real;
}

/** Gives the page a frame by its number or name. The log must say which kind of window that is. */
export function handOutFrame(real: unknown, key: string): unknown {
  if (isWindow(real) && real !== window) value(`frame named ${key}`, encodeValue(real));
  return handOut(real, key);
}

// Code that has this page's real window must not be given this page's views.
export function wrapWay(owner: object | undefined, name: string, give = handOut): void {
  wrap(owner, name, (call, _, args) => (isHanded && isOwnCall(args) ? give(call(), name) : call()), 'get');
}

function giveDocument(call: () => unknown, element: HTMLIFrameElement, args: unknown[]): unknown {
  const real = call();
  if (!isOwnCall(args)) return real;
  const inner = unhanded(() => element.contentWindow) as Window;
  const made = real && !isBlank(inner) && !!rare()?.needsViewOfDocument(inner) && rare()?.link.enterFrom(inner, real);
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
  if (!getPrototypeOf(top as Window)) return;
  // No wrapper sees a read of `top.location`.
  const { begun } = hooks;
  const { location: address } = top as Window;
  let href = value('top at', address.href);
  hooks.begun = (kind) => {
    begun(kind);
    if (href !== address.href) href = log.value('top at', address.href);
  };
}

export function recordWindows(): void {
  const frame = globals.HTMLIFrameElement?.prototype;
  wrapWay(frame, 'contentWindow');
  wrapWay(MessageEvent.prototype, 'source');
  wrapWay(window, 'opener');
  wrapWay(window, 'frames', (real, name) => (countFrames() && rare()?.giveFrames(real, name)) || real);
  wrap(frame, 'contentDocument', giveDocument, 'get');
  wrap(window, 'open', (call, _, [url]) => {
    const opened = call() as Window | null;
    const isNew = opened && opened !== window && url && url !== 'about:blank' && !bare.has(opened) && !tags.has(opened);
    return (isNew && rare()?.link.viewWindow(opened)) || handOut(opened, 'open');
  });
  const holders = document.getElementsByTagName('iframe');
  hooks.changed = () => {
    if (countFrames()) for (const holder of holders) if (holder.srcdoc) rare()?.watchSrcdoc(holder);
  };
  if (window === top) return;
  const { parent: holder, name } = window;
  noteAncestors();
  wrap(window, 'frameElement', (call, _, args) => (isOwnCall(args) && call() && rare()?.link.enterFrom(holder, call())) || call(), 'get');
  wrapWay(window, 'parent');
  if (name && getPrototypeOf(holder)) (holder as unknown as Record<symbol, { rare: typeof rare }>)[MARK]?.rare()?.nameFrame(name);
}
