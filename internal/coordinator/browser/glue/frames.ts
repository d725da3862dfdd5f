// Other windows: frames, and tabs that the page has opened or was opened by.

import { borrowable } from '../../../agent/browser/shared/surface.ts';
import { replayCommand } from './input.ts';
import { define, defineProperty, globals, go, logged, unsupported } from './native.ts';
import { replayCall } from './opaque.ts';
import { postTo } from './posts.ts';
import { viewOf } from './reach.ts';
import { decodeValue, objects } from './values.ts';

/** Makes the `postMessage` of one window. */
function poster(): (message: unknown) => void {
  let to: string | undefined;
  return (message) => {
    to = logged<string>('post to') ?? (go.edited ? to : undefined);
    if (to) postTo(to, message, "'postMessage' on 'Window'");
  };
}

/** A window with a page of its own. This page may post to it, and do anything else if it has the same origin. */
function distantWindow(id: number, isOwnOrigin: boolean): object {
  const postMessage = poster();
  if (isOwnOrigin) return viewOf(id, 'Window', { postMessage });
  const allowed: Record<string | symbol, unknown> = { postMessage, focus() {}, close() {} };
  const made: object = new Proxy(allowed, {
    get(_, name) {
      if (name === 'window' || name === 'self') return made;
      if (name in allowed || name === 'then' || typeof name === 'symbol') return allowed[name];
      if (/^(location|parent|top|opener|closed|frames|length)$/.test(name)) unsupported(`reading ${name} of another window`);
      const why = `Blocked a frame with origin "${location.origin}" from accessing a cross-origin frame.`;
      throw new DOMException(`Failed to read a named property '${name}' from 'Window': ${why}`, 'SecurityError');
    },
  });
  return made;
}

const NativeParser = DOMParser;
let lent: object;
/** What the blank windows that have since loaded a page pass their reads on to. They stay equal to themselves. */
const loaded = new WeakMap<object, object>();

/** The window of a frame with no page, which editors fill, and libraries use to measure things and to get untouched built-ins. */
function blankWindow(): object {
  const own = { ...lent, parent: window, top: window, location: { href: 'about:blank' }, getSelection, focus, postMessage: poster() };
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

/** `kind` is what the agent could tell of it: a blank frame's new HTML, "blank", "foreign" for another origin, or nothing. */
export function otherWindow(id: number, kind?: string): object {
  const known = (id ? objects.get(id) : undefined) as object | undefined;
  const isBlank = !!kind && kind !== 'foreign';
  if (known && !isBlank && blanks.delete(known)) loaded.set(known, distantWindow(id, !kind));
  const made = known && blanks.has(known) === isBlank ? known : isBlank ? blankWindow() : distantWindow(id, !kind);
  if (isBlank && (kind !== 'blank' || !blanks.has(made))) show(made, kind === 'blank' ? '' : kind);
  if (isBlank) blanks.add(made);
  if (kind === 'foreign') foreign.add(made);
  return made;
}

/** How many frames a page can reach as `frames[0]` and so on. */
const INDEXED = 8;
const indexed = new WeakMap<Element, object>();

/** The agent cannot see such a read, so the log has nothing on the window but what is posted to it. */
function indexedWindow(at: number): object | undefined {
  const frame = document.querySelectorAll<HTMLIFrameElement>('iframe, frame')[at];
  if (frame && !indexed.has(frame)) indexed.set(frame, otherWindow(0, frame.src.startsWith('http') ? undefined : 'blank'));
  return frame && indexed.get(frame);
}

export function defineFrames(): void {
  lent = borrowable();
  for (let at = 0; at < INDEXED; at++) defineProperty(window, at, { get: () => indexedWindow(at), configurable: true });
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
