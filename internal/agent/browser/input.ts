// Logs the events that the browser sends to the page, whether or not anything listens.

import { nameOf } from './dom/names.ts';
import { beginScript, doubtFocus, dropChanges, observe } from './document.ts';
import { begin, guard, hooks, log, output, value } from './log.ts';
import { globals, listen, wrap } from './natives.ts';
import { isInLoggedCall } from './opaque.ts';
import { beginWindowMessage } from './posts.ts';
import { encode } from './shared/messages.ts';
import { ELEMENT_EVENTS, isNode } from './shared/surface.ts';
import { describeEvent, idOf, knownID } from './values.ts';

// Listening for these changes what the browser does, or they come in floods. They are heard once the page listens.
const COSTLY = /^(device|pointerraw|unload|beforeunload|mousewheel|webkit(anim|trans))/;
const WITHOUT_PROPERTY = 'DOMContentLoaded focusin focusout compositionstart compositionupdate compositionend textInput touchstart touchmove touchend touchcancel';
/** The browser's events that a script can also bring about, and that a replay then fires by itself. */
const SCRIPTABLE = /^(focus|blur|change|input|click|submit|reset|invalid|formdata|popstate|load$|before(toggle|input|unload)|cancel|copy|cut)/;
const STAYS_IN_SHADOW = 'change submit reset invalid load error scroll scrollend select toggle close cancel transitionend animationend';

const { captureStackTrace } = Error as { captureStackTrace?: (holder: object, above: unknown) => void };
const enqueue = queueMicrotask.bind(globalThis);
let latest: Event | undefined;
/** The stack under the latest event. */
let stack = '';
/** Whether microtasks have yet to run since a tool's script, such as a test driver's, fired an event. */
let held = false;
/** The input of the event in progress, if a listener can cancel it. */
let cancelable: Event | undefined;
let valueBefore: string | undefined;

/** Returns the stack under the agent's listener. */
function callers(listener: unknown): string {
  const settings = Error as { stackTraceLimit?: number; prepareStackTrace?: unknown };
  const { stackTraceLimit, prepareStackTrace } = settings;
  const holder = { stack: '' };
  settings.stackTraceLimit = 4;
  if (prepareStackTrace) settings.prepareStackTrace = undefined;
  captureStackTrace?.(holder, listener);
  const { stack } = holder;
  settings.stackTraceLimit = stackTraceLimit;
  if (prepareStackTrace) settings.prepareStackTrace = prepareStackTrace;
  return stack;
}

/** What the user has done to a form control. */
function controlState(target: EventTarget, event: InputEvent): object | undefined {
  if (target instanceof HTMLSelectElement) return { selected: Array.from(target.selectedOptions, (option) => option.index) };
  if (target instanceof HTMLInputElement || target instanceof HTMLTextAreaElement) {
    if (/^(checkbox|radio)$/.test(target.type)) return event.isTrusted ? undefined : { checked: (target as HTMLInputElement).checked };
    // What was typed, and not what came of it, still holds if an edit has changed what was there.
    if (event.data && target.value === valueBefore + event.data) return { typed: event.data };
    return event.type === 'input' || !event.isTrusted ? { value: target.value } : undefined;
  }
  if (event.type !== 'input' || !(target as HTMLElement).isContentEditable) return undefined;
  const changes = dropChanges();
  // Typing in a text node leaves the nodes as they are, which editors rely on.
  if (changes.every(({ type }) => type === 'characterData')) return { texts: changes.map((change) => [nameOf(change.target), change.target.nodeValue]) };
  return { html: (target as HTMLElement).innerHTML };
}

const record = guard((event: Event) => {
  const { type } = event;
  const target = (event.composed && event.composedPath()[0]) || (event.target as EventTarget);
  if (type === 'error' && target === window) return output('error', 'effect', encode('uncaught\n'));
  if (type === 'message' && beginWindowMessage(event as MessageEvent)) return;
  if (type === 'unhandledrejection' || type === 'hashchange') return void begin('task', type);
  if (type === 'rejectionhandled' || type === 'slotchange') return;
  if (type === 'load' && target instanceof HTMLScriptElement && target.type !== 'module') beginScript(target);
  if (type === 'beforeinput') valueBefore = (target as HTMLInputElement).value;
  const control = type === 'input' || type === 'change' ? controlState(target, event as InputEvent) : undefined;
  if (type === 'input') valueBefore = undefined;
  const data = describeEvent(event);
  data.control = control;
  // `retake scrub` finds what was typed by this.
  if ((target as HTMLInputElement).type === 'password') data.password = true;
  // The window's load and page events name the document as their target, but go no further.
  const atWindow = event.currentTarget === window && event.eventPhase === 2;
  const name = atWindow ? 'window' : (nameOf(target as Node) ?? `object ${knownID(target)}`);
  if (held && log.current) value('held', true);
  begin(type, name, data);
  if (event.cancelable) cancelable = event;
  if (type === 'popstate') value('location', location.href);
  if (type === 'readystatechange') value('readyState', document.readyState);
  if (!stack.includes('\n')) return;
  value('nested', true);
  held = true;
  enqueue(() => {
    held = false;
  });
});

/** Logs an event, unless the page's own code has fired it. */
export function hear(event: Event): void {
  if (event === latest) return;
  const { type } = event;
  // A stack is dear. These pairs share one, and typing comes from a script only inside a logged call.
  const isSecond = (type === 'focusin' && latest?.type === 'focus') || (type === 'focusout' && latest?.type === 'blur');
  const isTyping = event instanceof InputEvent && !isInLoggedCall();
  latest = event;
  if (!isSecond || !event.isTrusted) stack = !event.isTrusted || (SCRIPTABLE.test(type) && !isTyping) ? callers(hear) : '';
  if (!stack.includes('://')) record(event);
  else if (/^(focus|blur)/.test(event.type)) doubtFocus();
  else if (event.type === 'beforeunload' && event.isTrusted) value(event.type, true);
  else if (event.target instanceof HTMLIFrameElement && event.type === 'load') value('frame load', true);
}

/** Hears an element that may be outside the document, such as a new Image. */
function watch(target: unknown, type: string): void {
  if (COSTLY.test(type)) listen(window, type, hear);
  if (!ELEMENT_EVENTS.test(type) || !isNode(target) || target === document) return;
  value('watch', idOf(target));
  listen(target, type, hear);
}

/** An edited run must know where the page set off to, and whether its code was the cause. */
function hearNavigation(event: Event): void {
  const { url, sameDocument } = (event as Event & { destination: { url: string; sameDocument: boolean } }).destination;
  if (!sameDocument) value('navigate', { url, scripted: callers(hearNavigation).includes('://') });
}

export function recordInput(): void {
  const { ending } = hooks;
  hooks.ending = () => {
    if (cancelable?.defaultPrevented) log.value('prevented', true);
    cancelable = undefined;
    ending();
  };
  if (globals.navigation) listen(globals.navigation as unknown as EventTarget, 'navigate', hearNavigation);
  const types = new Set(WITHOUT_PROPERTY.split(' '));
  for (const name of [...Object.keys(window), ...Object.keys(Document.prototype)]) {
    if (name.startsWith('on')) types.add(name.slice(2));
  }
  for (const type of types) {
    if (COSTLY.test(type)) wrap(window, `on${type}`, (call) => call(void watch(window, type)), 'set');
    else listen(window, type, hear);
  }
  // An element's load event stops short of the window.
  listen(document, 'load', hear);
  wrap(EventTarget.prototype, 'addEventListener', (call, target, [type]) => call(void watch(target, `${type as string}`)));
  for (const type of ['load', 'error']) {
    wrap(HTMLElement.prototype, `on${type}`, (call, target) => call(void watch(target, type)), 'set');
  }
  wrap(Element.prototype, 'attachShadow', (call) => {
    const root = call() as ShadowRoot;
    observe(root);
    for (const type of STAYS_IN_SHADOW.split(' ')) listen(root, type, hear);
    return root;
  });
  // Whether an element takes the focus depends on its style.
  for (const { prototype } of [HTMLElement, SVGElement]) {
    wrap<HTMLElement>(prototype, 'focus', (call, element) => {
      const outcome = value('focus', [false]);
      const before = latest;
      doubtFocus();
      call();
      outcome[0] = latest !== before || (element.getRootNode() as Document).activeElement === element;
    });
  }
}
