// Every element is made here, and strings become text nodes: recorded text is never parsed as HTML.

import { type IconName, icon } from './icons.ts';
import { effect } from './signal.ts';

export type Child = Node | string | false | undefined | Child[];

type Listeners = { [Type in keyof HTMLElementEventMap]?: (event: HTMLElementEventMap[Type]) => void };
type Attributes = { [name: string]: string | number | boolean | undefined | Listeners; on?: Listeners };
type Tag = keyof HTMLElementTagNameMap;

function nodes(children: Child): (Node | string)[] {
  if (Array.isArray(children)) return children.flatMap(nodes);
  return children ? [children] : [];
}

/** Makes an element. `spec` is its tag and classes, as in "div.row.selected". */
export function h<T extends Tag>(spec: T | `${T}.${string}`, attributes: Attributes = {}, ...children: Child[]): HTMLElementTagNameMap[T] {
  const [tag, ...classes] = spec.split('.');
  const element = document.createElement(tag as T);
  element.classList.add(...classes.filter(Boolean));
  const { on = {}, ...rest } = attributes;
  for (const [type, listener] of Object.entries(on)) element.addEventListener(type, listener as EventListener);
  for (const [name, value] of Object.entries(rest)) {
    if (value === undefined) continue;
    if (typeof value === 'boolean' && !name.startsWith('aria-')) element.toggleAttribute(name, value);
    else element.setAttribute(name, String(value));
  }
  element.append(...nodes(children));
  return element;
}

export function svg(tag: string, attributes: Record<string, string | number>, ...children: Child[]): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...nodes(children));
  return element;
}

/** Replaces an element's children. If that removes the focused control, its successor gets the focus. */
export function fill(element: Element, ...children: Child[]): void {
  const controls = () => Array.from(element.querySelectorAll<HTMLElement>('button, input, select, [tabindex]'));
  const focused = element.contains(document.activeElement) ? controls().indexOf(document.activeElement as HTMLElement) : -1;
  element.replaceChildren(...nodes(children));
  if (focused >= 0 && !element.contains(document.activeElement)) controls()[focused]?.focus({ preventScroll: true });
}

let pressed: Node | null = null;
/** Fillings that would have broken a click under way, closed a menu, or lost what is being typed. */
const postponed = new Map<Element, Child>();

function refill(element: Element, children: Child): void {
  postponed.set(element, children);
  if (element.contains(pressed) || (CSS.supports('selector(:open)') && element.querySelector('select:open'))) return;
  if (element.querySelector('.in-place:focus-within')) return;
  postponed.delete(element);
  fill(element, children);
}

function catchUp(): void {
  // A click comes after its release, in the same task.
  setTimeout(() => {
    for (const [element, children] of Array.from(postponed)) refill(element, children);
  });
}

function release(): void {
  pressed = null;
  catchUp();
}

addEventListener(
  'pointerdown',
  ({ target }) => {
    pressed = target as Node;
  },
  true,
);
addEventListener('focusout', catchUp, true);
for (const type of ['pointerup', 'pointercancel', 'change', 'keyup', 'contextmenu']) addEventListener(type, release, true);

/** Keeps an element's children up to date with the signals that `render` reads. */
export function live<E extends Element>(element: E, render: () => Child): E {
  effect(() => refill(element, render()));
  return element;
}

/** Shows an element only while `holds` does. */
export function onlyIf<E extends HTMLElement>(holds: () => unknown, element: E): E {
  effect(() => {
    element.hidden = !holds();
  });
  return element;
}

export function button(label: Child, action: () => void, attributes: Attributes = {}): HTMLButtonElement {
  return h('button', { type: 'button', class: 'button', ...attributes, on: { click: action } }, label);
}

export function link(label: Child, action: () => void, title?: string): HTMLButtonElement {
  const click = (event: MouseEvent) => {
    event.stopPropagation(); // the row that holds it may do something else
    action();
  };
  return h('button.link', { type: 'button', title, on: { click } }, label);
}

export function iconButton(name: IconName, label: string, action: () => void, keys?: string): HTMLButtonElement {
  const control = link(icon(name), action, keys ? `${label} (${keys})` : label);
  control.className = 'icon-button';
  control.ariaLabel = label;
  return control;
}

/** A row that acts as a button, and may hold others. */
export function clickable<E extends HTMLElement | SVGElement>(element: E, action: () => void): E {
  element.tabIndex = 0;
  element.addEventListener('click', action);
  element.addEventListener('keydown', (event) => {
    if ((event as KeyboardEvent).key === 'Enter' && event.target === element) action();
  });
  return element;
}

/** What a view shows when it has nothing: the fact, then what to do. */
export function empty(title: string, ...advice: Child[]): HTMLElement {
  return h('div.empty', {}, h('strong', {}, title), advice.length > 0 && h('p', {}, advice));
}

export function section(title: string, ...children: Child[]): HTMLElement {
  return h('details.section', { open: true }, h('summary', {}, title), children);
}
