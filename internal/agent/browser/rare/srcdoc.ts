// Starts an agent in each srcdoc frame that has scripts. Its HTML never passes the proxy, and a tag in
// the attribute would show, so the page that holds the frame steps in between its new document's
// creation and its parsing. srcdoc.go is the other end.

import { guard, log, value } from '../log.ts';
import { listen, parse, postTask } from '../natives.ts';
import { nodeInterfaces } from '../shared/surface.ts';
import { askRecorder, home, MARK, mayMark, proxy } from '../transport.ts';
import { getWindow } from '../values.ts';

type Scope = Window & typeof globalThis;

/** The listener that waits for each frame's next document. */
const listeners = new WeakMap<HTMLIFrameElement, () => void>();

const runsScripts = ({ srcdoc, sandbox }: HTMLIFrameElement) =>
  /<script/i.test(srcdoc) && (!sandbox.length || sandbox.contains('allow-scripts'));

/** Returns a frame's window, unless it has none or one of another origin. */
function scopeOf(frame: HTMLIFrameElement): Scope | undefined {
  const scope = getWindow(frame) as Scope | null;
  return scope && Reflect.getPrototypeOf(scope) ? scope : undefined;
}

function startAgentIn(frame: HTMLIFrameElement): void {
  const scope = scopeOf(frame);
  if (!scope || !mayMark || !runsScripts(frame) || scope.location.href !== 'about:srcdoc' || scope.document.firstChild) return;
  // A frame's first document takes over the blank one's window, which may by now have this page's timers.
  if (MARK in scope || nodeInterfaces.includes(scope.Node)) return;
  const answer = askRecorder(`srcdoc=${encodeURIComponent(scope.document.baseURI)}`, frame.srcdoc);
  if (!answer) return;
  const { page, agent } = parse(answer);
  const script = scope.document.createElement('script');
  Object.assign(script.dataset, { page, proxy, home: home.href });
  script.text = agent;
  scope.document.append(script);
  script.remove();
}

function noteLoad(frame: HTMLIFrameElement): void {
  if (!runsScripts(frame)) return;
  // By this an edited run knows whether the frame's host still runs what the page gives it.
  if (MARK in (scopeOf(frame) ?? {})) value('srcdoc', frame.srcdoc);
  else log.notice('the scripts of a srcdoc frame are not recorded, so what it posts is replayed from the log');
}

/** Waits for a frame's next document. The old one is hidden in the task that makes it, and parsing comes in a less urgent one. */
export function watchSrcdoc(frame: HTMLIFrameElement): void {
  if (!listeners.has(frame)) {
    const start = guard(() => {
      startAgentIn(frame);
      watchSrcdoc(frame);
    });
    listeners.set(frame, () => postTask?.(start, { priority: 'user-blocking' }));
    listen(frame, 'load', ({ isTrusted }) => isTrusted && noteLoad(frame));
  }
  const scope = scopeOf(frame);
  if (scope) listen(scope, 'pagehide', listeners.get(frame) as () => void);
}
