// Fires the events that the browser sent to the page.

import { ELEMENT_EVENTS, isNode, SELECTED, SELECTING } from '../../../agent/browser/shared/surface.ts';
import { arrive, isWithinPage, navigate } from './location.ts';
import {
  apply,
  define,
  defineProperty,
  firing as firingOf,
  getOwnPropertyDescriptor,
  go,
  logged,
  makeUp,
  type Steps,
  stringify,
} from './native.ts';
import { type Described, decodeEvent, find, objects } from './values.ts';

/** What the user has done to a control. */
interface Control {
  typed?: string;
  html?: string;
  texts?: [name: string, text: string][];
}

const getValue = (field: EventTarget) => apply(VALUE_GETTERS[field instanceof HTMLTextAreaElement ? 1 : 0] as () => string, field, []);
const VALUE_GETTERS = [HTMLInputElement, HTMLTextAreaElement].map(({ prototype }) => getOwnPropertyDescriptor(prototype, 'value')?.get);

function setControl(target: EventTarget, control: Control): void {
  if (control.texts) for (const [name, text] of control.texts) go.edit(go.find(name), text);
  else if (control.html !== undefined) go.edit(target, control.html);
  else go.setControl(target, stringify(control.typed ? { value: getValue(target) + control.typed } : control));
}

/** Fires the events that the recorded call did, and moves the selection as it did. */
export function replayCommand(name: string): void {
  const steps =
    logged<[ends: unknown, focused: string, target?: string, data?: Described][]>(`command ${name}`) ?? makeUp(`command ${name}`, []);
  for (const [ends, focused, place, data] of steps) {
    const target = place && find(place);
    const { control, password: _, ...described } = data ?? ({} as Described);
    if (target && control) setControl(target, control as Control);
    if (ends) go.select(stringify(ends));
    go.setFocused(focused);
    if (target) go.fire({ ...decodeEvent(target, described as Described), outside: true });
  }
}

/** Has a member of Selection first put it where the browser had it. */
function followSelection(name: string): void {
  const { get, value } = getOwnPropertyDescriptor(Selection.prototype, name) as PropertyDescriptor;
  const read = function (this: Selection, ...args: unknown[]) {
    const ends = logged('selected');
    if (ends) go.select(stringify(ends));
    return apply(get ?? value, this, args);
  };
  defineProperty(Selection.prototype, name, get ? { get: read } : { value: read });
}

/** Has the members that move the page's selection, or a blank frame's, move the focus as they did. */
export function defineSelecting(prototype: object): void {
  for (const name of SELECTING) {
    const move = (prototype as Record<string, () => unknown>)[name] as () => unknown;
    define(prototype, {
      [name](...args: []) {
        apply(move, this, args);
        replayCommand('select');
      },
    });
  }
}

export function defineCommands(): void {
  const { execCommand } = Document.prototype;
  define(Document.prototype, {
    execCommand(...args: [string]) {
      replayCommand(`${args[0]}`);
      return apply(execCommand, this, args);
    },
  });
  define(Selection.prototype, { modify() {} });
  defineSelecting(Selection.prototype);
  for (const name of [...SELECTED, 'getRangeAt']) followSelection(name);
  for (const { prototype } of [HTMLElement, SVGElement]) {
    for (const name of ['focus', 'blur'] as const) {
      const modelled = prototype[name];
      define(prototype, {
        [name](this: Element, ...args: []) {
          if (this.ownerDocument === document) apply(modelled, this, args);
          else replayCommand(name);
        },
      });
    }
  }
}

/** The events that are part of another's default action. */
const FOLLOWERS: Record<string, RegExp> = {
  click: /^(click|input|change|submit|reset|invalid|formdata|popstate|(before)?toggle)$/,
  keydown: /^(keypress|beforeinput|textInput|input|change|click|submit|invalid|formdata)$/,
  keypress: /^(beforeinput|textInput|input|change|click|submit|invalid|formdata)$/,
  beforeinput: /^(textInput|input)$/,
  submit: /^formdata$/,
};

/** The type of the latest input, if the page has cancelled it and the recorded page did not. */
let cancelled = '';

/** Does what the browser would have, had the recorded page not cancelled the event. */
function* actByDefault(type: string, target: Element): Steps {
  if (type === 'submit') go.leave((target as HTMLFormElement).action);
  if (type !== 'click') return;
  const control = target.closest<HTMLInputElement & HTMLAnchorElement>('a[href], button, input');
  if (control?.href) navigate(control.href);
  else if (control?.type === 'submit') control.form?.requestSubmit(control);
  else if (control?.type === 'reset') control.form?.reset();
  else if (control && /^(checkbox|radio)$/.test(control.type)) {
    for (const follower of ['input', 'change']) yield firingOf(control, follower, 'Event', { bubbles: true });
  }
}

/** Where in the page the link leads that the user has just clicked. The logged popstate event goes there. */
let linked: string | undefined;

/** Follows a link that the recorded click did too, though an edit may have changed its address. */
function followLink(target: Element, { altKey, ctrlKey, metaKey, shiftKey }: Record<string, unknown>): void {
  const link = target.closest<HTMLAnchorElement>('a[href]');
  const href = `${link?.href}`;
  if (href.startsWith('javascript:') || logged('new link')) return void navigate(href);
  const isPlain = link && !(altKey || ctrlKey || metaKey || shiftKey || link.isContentEditable || link.hasAttribute('download'));
  if (!go.edited || !isPlain || !href.startsWith('http') || !/^(_self)?$/.test(link.target)) return;
  if (!isWithinPage(href)) return void go.followLink(href);
  if (go.isNear('popstate')) linked = href;
  if (linked || href === go.url()) return;
  go.replace('new link', 'true');
  navigate(href);
}

function arrivedAt(): string {
  const [recorded, clicked] = [logged<string>('location'), linked];
  linked = undefined;
  if (clicked) go.replace('location', stringify(clicked));
  return clicked ?? recorded ?? go.url();
}

export function* input(type: string, name: string, { control, password: _, ...described }: Described): Steps {
  if (FOLLOWERS[cancelled]?.test(type)) return { rule: 8, reason: `the page has cancelled the ${cancelled} that led to it` };
  cancelled = '';
  const target = find(name);
  // The browser still tells an element that has left the page that the pointer has left it.
  if (!target && name.startsWith('object undefined')) return;
  if (!target) return { rule: 7, reason: `there is no ${name}` };
  const changesState = control || /^(click|reset|popstate|readystatechange|pagehide)$/.test(type);
  if (go.edited && !changesState && go.hadOutputs() && !go.listens(target, type)) return { rule: 6, reason: 'nothing listens for it' };
  const firing = { ...decodeEvent(target, described as Described), outside: true };
  if (type === 'popstate') return yield* arrive(arrivedAt(), firing.fields.state ?? null);
  if (type === 'readystatechange') go.setReadyState(logged<string>('readyState') ?? document.readyState);
  if (type === 'mouseover' || type === 'pointerover') go.setHovered(target);
  if (control) setControl(target, control as Control);
  if (target === window && /^(load|page(show|hide)|(before)?unload)$/.test(type)) {
    firing.prepare = (event) => void defineProperty(event, 'target', { value: document });
  }
  const uncancelled = logged('nested') ? go.fire(firing) : yield firing;
  const wasCancelled = !!logged('prevented');
  if (go.edited && !uncancelled && !wasCancelled) cancelled = type;
  if (type in FOLLOWERS) go.setCancelled(!!cancelled);
  if (uncancelled && wasCancelled && target instanceof Element) return yield* actByDefault(type, target);
  if (uncancelled && type === 'click' && target instanceof Element) followLink(target, firing.fields);
}

/** An element may get events while it is outside the document, where it has only an id. */
export function watch(target: unknown, type: string): void {
  const id = ELEMENT_EVENTS.test(type) && isNode(target) && target !== document && logged<number>('watch');
  if (id) objects.set(id, target);
}
