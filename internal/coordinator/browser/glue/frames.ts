// Other windows: frames, and tabs that the page has opened or was opened by.

import { borrowable, PARENT_ID, type Tagged } from '../../../agent/browser/shared/surface.ts';
import { handOver } from './clone.ts';
import { replayCommand } from './input.ts';
import { define, defineProperty, globals, go, logged, page, parse, stringify, unsupported } from './native.ts';
import { replayCall } from './opaque.ts';
import { postTo } from './posts.ts';
import { viewOf } from './reach.ts';
import { home, NativeURL } from './url.ts';
import { decodeValue, objects } from './values.ts';

/** The log's id of each window. One that the page has got by a way that the agent cannot see has none yet. */
const ids = new WeakMap<object, number>();
/** The parents of the page's ancestors and of its own frames. */
const parents = new WeakMap<object, object>();
const held = new WeakMap<object, object>();
let topmost: object = window;
/** The event's posts that have yet to be made: the window, unless the log is too old to say, and the name of its page. */
let posts: [turn: number, to: string, at: unknown][] = [];

function takePost(target: object): string | undefined {
  posts = posts.filter(([turn]) => turn === go.turn());
  for (let to = logged<string>('post to'); to; to = logged<string>('post to')) posts.push([go.turn(), to, decodeValue(logged('post at'))]);
  const at = posts.findIndex((post) => (post[2] ?? target) === target);
  return at < 0 ? undefined : posts.splice(at, 1)[0]?.[1];
}

/** Makes the `postMessage` of one window. */
function poster(target: () => object): (...args: unknown[]) => void {
  let latest: string | undefined;
  return (message, origin, transfer) => {
    const to = takePost(target());
    latest = to ?? (go.edited ? latest : undefined);
    if (latest && !to) {
      go.replace('post to', stringify(latest));
      go.replace('post at', stringify({ $: 'known', id: ids.get(target()) }));
    }
    if (latest) postTo(latest, message, "'postMessage' on 'Window'");
    handOver(transfer ?? origin);
  };
}

/** The agent cannot see a read of `top.location`, which many frames make, so it logs each address that the top has. */
const topLocation = new Proxy(
  {},
  {
    get(_, name) {
      const url = new NativeURL(parse(go.latest('top at')));
      if (name === 'toString') return () => url.href;
      if (typeof name === 'symbol' || name in Object.prototype || name === 'then') return Reflect.get({}, name);
      return typeof url[name as 'href'] === 'string' ? url[name as 'href'] : unsupported(`top.location.${name}`);
    },
    set: (_, name) => unsupported(`a change of top.location.${String(name)}`),
  },
);

/** The members of a window that lead to another, or to the top's address, where a replay knows them with no log. */
function relative(of: object, name: unknown): object | undefined {
  if (name === 'window' || name === 'self' || name === 'frames') return of;
  if (name === 'location' && of === topmost && go.latest('top at')) return topLocation;
  return name === 'parent' ? parents.get(of) : name === 'top' && parents.has(of) ? topmost : undefined;
}

/** A window with a page of its own. This page may post to it, and do anything else if it has the same origin. */
function distantWindow(isOwnOrigin: boolean, outer?: object): object {
  const self = (): object => outer ?? made;
  const postMessage = poster(self);
  const allowed: Record<string | symbol, unknown> = { postMessage, focus() {}, close() {} };
  const get = (_: object, name: string | symbol) => {
    if (name in allowed || name === 'then' || typeof name === 'symbol') return allowed[name];
    if (/^(window|self|location|parent|top|opener|closed|frames|length)$/.test(name)) {
      return relative(self(), name) ?? unsupported(`reading ${name} of another window`);
    }
    const why = `Blocked a frame with origin "${home().origin}" from accessing a cross-origin frame.`;
    throw new DOMException(`Failed to read a named property '${name}' from 'Window': ${why}`, 'SecurityError');
  };
  const model = (name: unknown) => (name === 'then' || typeof name === 'symbol' ? [] : relative(self(), name) && [relative(self(), name)]);
  const made: object = isOwnOrigin ? viewOf(() => ids.get(self()) ?? 0, 'Window', { postMessage }, model) : new Proxy(allowed, { get });
  return made;
}

const NativeParser = DOMParser;
let lent: object;
/** What the blank windows that have since loaded a page pass their reads on to. They stay equal to themselves. */
const loaded = new WeakMap<object, object>();

/** The window of a frame with no page, which editors fill, and libraries use to measure things and to get untouched built-ins. */
function blankWindow(): object {
  const postMessage = poster(() => made);
  const own = { ...lent, parent: window, top: topmost, location: { href: 'about:blank' }, getSelection, focus, postMessage };
  const made: object = new Proxy(own, {
    get: (_, name) => (name === 'window' || name === 'self' ? made : Reflect.get(loaded.get(made) ?? (name in own ? own : globals), name)),
    has: (_, name) => name in own || name in globals,
  });
  return made;
}

const focus = () => replayCommand('focus');
const getSelection = () => replayCall('Frame.getSelection', undefined, []);

/** Gives such a window a document. */
function show(view: object, html: string): void {
  const blank = new NativeParser().parseFromString(html, 'text/html');
  define(view, { document: blank });
  define(blank, {
    defaultView: view,
    getSelection,
    get activeElement() {
      return replayCall('Frame.activeElement', undefined, []);
    },
  });
  go.setView(blank, view);
}

const foreign = new WeakSet<object>();
const blanks = new WeakSet<object>();

function place(inner: object, frame: object): void {
  held.set(frame, inner);
  parents.set(inner, window);
}

/** `kind` is what the agent could tell of it: a blank frame's new HTML, "blank", "foreign" for another origin, or nothing. */
export function otherWindow(id: number, kind?: string, holder?: string): object {
  const frame = holder && !objects.has(id) ? go.find(holder) : undefined;
  const unnumbered = frame && !ids.has(held.get(frame) as object) ? held.get(frame) : undefined;
  const known = (id ? (objects.get(id) ?? unnumbered) : undefined) as object | undefined;
  const isBlank = !!kind && kind !== 'foreign';
  if (known && !isBlank && blanks.delete(known)) loaded.set(known, distantWindow(!kind, known));
  const made = known && blanks.has(known) === isBlank ? known : isBlank ? blankWindow() : distantWindow(!kind);
  if (isBlank && (kind !== 'blank' || !blanks.has(made))) show(made, kind === 'blank' ? '' : kind);
  if (isBlank) blanks.add(made);
  if (kind === 'foreign') foreign.add(made);
  if (id) ids.set(made, id);
  if (frame) place(made, frame);
  return made;
}

/** How many frames a page can reach as `frames[0]` and so on. */
const INDEXED = 8;

/** Returns the window of a frame that the page asks for by its number or name. The agent does not see each such read. */
export function frameWindow(key: string | number, frame?: HTMLIFrameElement): unknown {
  const recorded = logged<Tagged>(`frame named ${key}`);
  if (recorded || !frame) return decodeValue(recorded);
  if (!held.has(frame)) {
    const { src, srcdoc } = frame;
    const isBlank = srcdoc ? !/<script/i.test(srcdoc) : !src.startsWith('http');
    place(otherWindow(0, isBlank ? 'blank' : srcdoc || src.startsWith(`${home().origin}/`) ? undefined : 'foreign'), frame);
  }
  return held.get(frame);
}

function defineAncestors(): void {
  // An older log says only whether there is more than one.
  const areOwnOrigin = logged<boolean[]>('ancestors') ?? (logged('parent is top') === false ? [true, true] : page.framed ? [true] : []);
  for (const [at, isOwn] of areOwnOrigin.entries()) {
    const above = decodeValue({ $: 'other window', id: PARENT_ID - at, v: isOwn ? undefined : 'foreign' }) as object;
    parents.set(topmost, above);
    topmost = above;
  }
  parents.set(topmost, topmost);
  define(window, { parent: parents.get(window), top: topmost, frames: window });
}

export function defineFrames(): void {
  lent = borrowable();
  defineAncestors();
  const { querySelectorAll } = Document.prototype;
  for (let at = 0; at < INDEXED; at++) {
    const get = () => frameWindow(at, querySelectorAll.call(document, 'iframe, frame')[at] as HTMLIFrameElement);
    defineProperty(window, at, { get, configurable: true });
  }
  define(HTMLIFrameElement.prototype, {
    get contentDocument() {
      const inner = (this as HTMLIFrameElement).contentWindow;
      // It is false for a blank frame, whose document is the replay's own.
      const recorded = logged('contentDocument');
      if (recorded || recorded === null) return decodeValue(recorded);
      return inner && !foreign.has(inner) ? inner.document : null;
    },
  });
}
