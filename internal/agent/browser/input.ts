// Logs the events that the browser sends to the page, whether or not anything listens.

import {
  beginScript,
  documentVersion,
  doubtFocus,
  dropChanges,
  hasFocus,
  movedSelection,
  nameFocus,
  observe,
  showsFocus,
} from './document.ts';
import { nameOf } from './dom/names.ts';
import { gistOf } from './dom/rows.ts';
import { begin, guard, hooks, log, output, value } from './log.ts';
import { callers, enqueue, globals, listen, wrap } from './natives.ts';
import { hearAtObject } from './opaque.ts';
import { beginWindowMessage } from './posts.ts';
import { arrayOf, encode } from './shared/messages.ts';
import { ELEMENT_EVENTS, isNode, SELECTING } from './shared/surface.ts';
import { describeEvent, idOf, placeOf } from './values.ts';

// Listening for these changes what the browser does, or they come in floods. They are heard once the page listens.
const COSTLY = /^(device|pointerraw|unload|beforeunload|mousewheel|webkit(anim|trans))/;
const WITHOUT_PROPERTY =
  'DOMContentLoaded focusin focusout compositionstart compositionupdate compositionend textInput touchstart touchmove touchend touchcancel';
/** The browser's events that a script can also bring about, and that a replay then fires by itself. */
const SCRIPTABLE =
  /^(focus|blur|change|input|click|submit|reset|invalid|formdata|popstate|load$|before(toggle|input|unload)|cancel|copy|cut)/;
/** These never leave a shadow tree, or do not when the pointer or the focus moves within it. */
const STAYS_IN_SHADOW =
  /^(change|submit|reset|invalid|load|error|scroll|select$|toggle|close|cancel|transition|animation|focus|blur|(mouse|pointer|drag)(enter|leave|over|out))/;

const { navigation } = globalThis as { navigation?: EventTarget };
let latest: Event | undefined;
/** The stack under the latest event. */
let stack = '';
/** Whether microtasks have yet to run since a tool's script, such as a test driver's, fired an event. */
let held = false;
/** The input of the event in progress, if a listener can cancel it. */
let cancelable: Event | undefined;
let valueBefore: string | undefined;
/** The call in progress whose events a replay has no model of, and the latest that it has fired. */
let command: { steps: unknown[][]; fired?: Event } | undefined;

/** Whether a stack has a frame of the page's code, which may name itself. A tool's code has no name, or Puppeteer's. */
const isPages = (frames: string) => /(?<!<anonymous>|pptr:\S*|\():\d+:\d+/.test(frames);

type Control = HTMLInputElement & Pick<HTMLSelectElement, 'selectedOptions'>;

/** What the user has done to a form control. */
function controlState(target: Control, event: InputEvent): object | undefined {
  const tag = target.localName;
  if (tag === 'select') return { selected: arrayOf(target.selectedOptions, (option) => option.index) };
  if (tag === 'input' || tag === 'textarea') {
    if (/^(checkbox|radio)$/.test(target.type)) return event.isTrusted ? undefined : { checked: target.checked };
    // What was typed, and not what came of it, still holds if an edit has changed what was there.
    if (event.data && target.value === valueBefore + event.data) return { typed: event.data };
    return event.type === 'input' || !event.isTrusted ? { value: target.value } : undefined;
  }
  if (event.type !== 'input' || !target.isContentEditable) return undefined;
  if (target.ownerDocument !== document) return { html: target.innerHTML };
  const changes = dropChanges();
  // A replay makes a command's change within the same event, and drops the same part of its digest.
  if (command) return { html: target.innerHTML };
  if (log.current) log.value('no digest', true);
  // Typing in a text node leaves the nodes as they are, which editors rely on.
  if (changes.every(({ type }) => type === 'characterData'))
    return { texts: changes.map((change) => [nameOf(change.target), change.target.nodeValue]) };
  return { html: target.innerHTML };
}

function targetOf(event: Event): EventTarget {
  const target = event.target as Element;
  return (target.shadowRoot && event.composedPath()[0]) || target;
}

let siblings = '';
let named: [target?: EventTarget, version?: number, name?: string] = [];
let counted = named;

/** Most events go to the target of the one before, whose name holds until the document changes. */
function nameTarget(target: EventTarget): string {
  const version = documentVersion();
  if (named[0] !== target || named[1] !== version || named[2]?.startsWith('object')) named = [target, version, placeOf(target)];
  return named[2] as string;
}

/** Logs the number of elements and the gist at each step of a target's name, by which an edited run finds it among other rows. */
function noteSiblings(target: EventTarget, name: string): void {
  // The events of one press mostly find the same document.
  if (counted === named) return;
  counted = named;
  let levels = '';
  let at = target as Node;
  for (let steps = name.split(' > ').length; --steps && at.parentNode; at = at.parentNode) {
    levels += `${at.parentNode.childElementCount}:${gistOf(at)} `;
  }
  if (siblings !== levels + name) value('siblings', levels);
  siblings = levels + name;
}

/** Returns the name of an event's target, and what a replay needs to fire it. */
function describeInput(event: Event, target: EventTarget): [name: string, data: object] {
  const { type } = event;
  if (type === 'beforeinput') valueBefore = (target as Control).value;
  const control = type === 'input' || type === 'change' ? controlState(target as Control, event as InputEvent) : undefined;
  if (type === 'input') valueBefore = undefined;
  const data = describeEvent(event);
  data.control = control;
  // `retake scrub` finds what was typed by this.
  if ((target as Control).type === 'password') data.password = true;
  // The window's load and page events name the document as their target, but go no further.
  const at = event.eventPhase === 2 && !isNode(event.currentTarget) ? (event.currentTarget as EventTarget) : target;
  return [at === window ? 'window' : nameTarget(at), data];
}

const record = guard((event: Event) => {
  const { type } = event;
  const target = targetOf(event);
  if (type === 'error' && target === window) return output('error', 'effect', encode('uncaught\n'));
  if (type === 'message' && beginWindowMessage(event as MessageEvent)) return;
  if (type === 'unhandledrejection' || type === 'hashchange') return void begin('task', type);
  if (type === 'rejectionhandled' || type === 'slotchange') return;
  if (
    type === 'load' &&
    (target as Element).localName === 'script' &&
    event.currentTarget === document &&
    (target as Control).type !== 'module'
  ) {
    beginScript(target as HTMLScriptElement);
  }
  const [name, data] = describeInput(event, target);
  if (held && log.current) value('held', true);
  begin(type, name, data);
  if (/^(pointerover|pointerdown|mousedown|click)$/.test(type) || (type === 'keydown' && counted[0] !== target)) noteSiblings(target, name);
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

/** Makes a call, and logs the events that it fires and where it leaves the selection. */
export function logCommand(name: string, call: () => unknown): unknown {
  const outer = command;
  const steps = value<unknown[][]>(`command ${name}`, []);
  command = { steps };
  try {
    return call();
  } finally {
    steps.push([movedSelection(), nameFocus()]);
    command = outer;
    doubtFocus();
  }
}

/** Logs an event, unless the page's own code has fired it. */
export function hear(event: Event, listener: unknown = hear): void {
  if (event === latest) return;
  const { type } = event;
  // While one of a command's events is being dispatched, any other is the work of a listener.
  if (command && event.isTrusted && !command.fired?.eventPhase) {
    latest = event;
    // An event that is sent to a window alone never leaves its phase.
    if (event.type !== 'load' && event.type !== 'pageshow') command.fired = event;
    const described = describeInput(event, targetOf(event));
    return void command.steps.push([movedSelection(), nameFocus(), ...described]);
  }
  // A stack is dear. These pairs share one, and typing comes from a script only inside a command.
  const isSecond = (type === 'focusin' && latest?.type === 'focus') || (type === 'focusout' && latest?.type === 'blur');
  const isTyping = 'inputType' in event && !command;
  // A blank frame is told that it is left while a script removes it.
  const isScriptable = SCRIPTABLE.test(type) || (event.currentTarget !== window && /^(pagehide|\w*visibilitychange)$/.test(type));
  latest = event;
  if (!isSecond || !event.isTrusted) stack = !event.isTrusted || (isScriptable && !isTyping) ? callers(listener) : '';
  if (!isPages(stack)) record(event);
  else if (/^(focus|blur)/.test(event.type)) doubtFocus();
  else if (event.type === 'beforeunload' && event.isTrusted) value(event.type, true);
  else if ((event.target as Element).localName === 'iframe' && type === 'load') value('frame load', true);
}

function hearInShadow(event: Event): void {
  if (event.composedPath().pop() === event.currentTarget) hear(event, hearInShadow);
}

/** The Navigation API fires events inside calls to `history` and `location`, so it is heard only once the page listens. */
function hearAtNavigation(event: Event): void {
  if (isPages(callers(hearAtNavigation))) value(`navigation ${event.type}`, describeEvent(event));
  else hearAtObject(event);
}

/** Hears an element that may be outside the document, such as a new Image. */
function watch(target: unknown, type: string): void {
  if (COSTLY.test(type)) listen(window, type, hear);
  if (target && target === navigation) listen(navigation, type, hearAtNavigation);
  if (!ELEMENT_EVENTS.test(type) || !isNode(target) || target === document) return;
  value('watch', idOf(target));
  listen(target, type, hear);
}

/** An edited run must know where the page set off to, and whether its code was the cause. */
function hearNavigation(event: Event): void {
  const { url, sameDocument } = (event as Event & { destination: { url: string; sameDocument: boolean } }).destination;
  if (!sameDocument) value('navigate', { url, scripted: isPages(callers(hearNavigation)) });
}

const types = new Set(WITHOUT_PROPERTY.split(' '));

/** Hears the events of the page's window, or of a blank frame's. */
export function hearWindow(scope: typeof globalThis): void {
  for (const type of types) if (!COSTLY.test(type)) listen(scope, type, hear);
  // An element's load event stops short of the window.
  listen(scope.document, 'load', hear);
}

/** Logs the calls whose outcome depends on styles or on the browser's editor. */
export function wrapCommands(scope: typeof globalThis): void {
  wrap(scope.Document.prototype, 'execCommand', (call, _, [name]) => logCommand(`${name as string}`, call));
  for (const name of SELECTING) wrap(scope.Selection.prototype, name, (call) => logCommand('select', call));
  if (scope !== globalThis) wrap(scope, 'focus', (call) => logCommand('focus', call));
  for (const { prototype } of [scope.HTMLElement, scope.SVGElement]) {
    wrap<HTMLElement>(prototype, 'blur', (call, element) => (element.ownerDocument === document ? call() : logCommand('blur', call)));
    wrap<HTMLElement>(prototype, 'focus', (call, element) => {
      if (element.ownerDocument !== document) return void logCommand('focus', call);
      const outcome = value('focus', [false, false, false]);
      const before = latest;
      doubtFocus();
      call();
      outcome[0] = latest !== before || (element.getRootNode() as Document).activeElement === element;
      outcome[1] = showsFocus(element);
      outcome[2] = hasFocus();
    });
  }
}

export function recordInput(): void {
  const { ending } = hooks;
  hooks.ending = () => {
    if (cancelable?.defaultPrevented) log.value('prevented', true);
    cancelable = undefined;
    ending();
  };
  if (navigation) listen(navigation, 'navigate', hearNavigation);
  for (const type of ['navigate', 'currententrychange']) {
    wrap(globals.Navigation?.prototype, `on${type}`, (call) => call(void watch(navigation, type)), 'set');
  }
  for (const name of [...Object.keys(window), ...Object.keys(Document.prototype)]) {
    if (name.startsWith('on')) types.add(name.slice(2));
  }
  for (const type of types) {
    if (COSTLY.test(type)) wrap(window, `on${type}`, (call) => call(void watch(window, type)), 'set');
  }
  hearWindow(window);
  wrapCommands(window);
  wrap(EventTarget.prototype, 'addEventListener', (call, target, [type]) => call(void watch(target, `${type as string}`)));
  for (const type of ['load', 'error']) {
    wrap(HTMLElement.prototype, `on${type}`, (call, target) => call(void watch(target, type)), 'set');
  }
  const inShadow = [...types].filter((type) => STAYS_IN_SHADOW.test(type));
  wrap(Element.prototype, 'attachShadow', (call) => {
    const root = call() as ShadowRoot;
    observe(root);
    for (const type of inShadow) listen(root, type, hearInShadow);
    return root;
  });
}
