// Other windows: frames, and tabs that the page has opened or was opened by.

import { borrowable } from '../../../agent/browser/shared/surface.ts';
import { replayCommand } from './input.ts';
import { define, globals, go, logged, unsupported } from './native.ts';
import { replayCall } from './opaque.ts';
import { postTo } from './posts.ts';
import { viewOf } from './reach.ts';
import { objects } from './values.ts';

/** A window with a page of its own. This page may post to it, and do anything else if it has the same origin. */
function distantWindow(id: number, isOwnOrigin: boolean): object {
  let to: string | undefined;
  const postMessage = (message: unknown) => {
    to = logged<string>('post to') ?? (go.edited ? to : undefined);
    if (to) postTo(to, message, "'postMessage' on 'Window'");
  };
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

/** The window of a frame with no page, which editors fill, and libraries use to measure things and to get untouched built-ins. */
function blankWindow(): object {
  const own = { ...lent, parent: window, top: window, location: { href: 'about:blank' }, getSelection, focus, postMessage() {} };
  const made: object = new Proxy(own, {
    get: (_, name) => (name === 'window' || name === 'self' ? made : Reflect.get(name in own ? own : globals, name)),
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
  const known = objects.get(id) as object | undefined;
  const isBlank = !!kind && kind !== 'foreign';
  const made = known && blanks.has(known) === isBlank ? known : isBlank ? blankWindow() : distantWindow(id, !kind);
  if (isBlank && (kind !== 'blank' || !blanks.has(made))) show(made, kind === 'blank' ? '' : kind);
  if (isBlank) blanks.add(made);
  if (kind === 'foreign') foreign.add(made);
  return made;
}

export function defineFrames(): void {
  lent = borrowable();
  define(HTMLIFrameElement.prototype, {
    get contentDocument() {
      const inner = (this as HTMLIFrameElement).contentWindow;
      try {
        return inner && !foreign.has(inner) ? inner.document : null;
      } catch {
        return null; // It has gone to another origin.
      }
    },
  });
}
