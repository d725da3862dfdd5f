// A value as a tree that opens on demand. Clicking any value in it asks where that came from.

import { fill, h, iconButton, link } from '../lib/dom.ts';
import { messageOf } from '../lib/format.ts';
import type { FrameParams, Property, Value } from '../protocol.ts';
import { call } from '../state/client.ts';
import { replaceDraft } from '../state/edits.ts';
import { place } from '../state/place.ts';
import { ask } from '../state/why.ts';
import { note } from './parts.ts';

export function preview(value: Value): HTMLElement {
  return h('span.value', { 'data-type': value.type }, value.preview);
}

/** Adds an edit that runs a statement at a pause, and shows where to resume. */
export function draftStatement(at: string, text: string): void {
  replaceDraft(undefined, { at, text });
  place.side.set('edits');
}

/** A property, with an expression that evaluates to it if there is one. */
type Reached = Property & { expression?: string };

function expressionOf({ expression: parent, value }: Reached, name: string): string | undefined {
  if (!parent || name.startsWith('[[')) return undefined;
  const object = /^[\w$.]+(\[.*\])?$/.test(parent) ? parent : `(${parent})`;
  if (/^Map\b/.test(value.preview)) return `${object}.get(${name})`;
  if (/^Set\b/.test(value.preview)) return `[...${object}][${name}]`;
  if (/^[A-Za-z_$][\w$]*$/.test(name)) return `${object}.${name}`;
  return `${object}[${/^\d+$/.test(name) ? name : JSON.stringify(name)}]`;
}

function valueEditor(at: FrameParams, { expression, value }: Reached, shown: HTMLElement): void {
  const input = h('input.field.mono.in-place', {
    'aria-label': `New value of ${expression}`,
    value: value.expandable ? '' : value.preview,
  });
  input.addEventListener('blur', () => input.replaceWith(shown));
  input.addEventListener('keydown', (event) => {
    event.stopPropagation();
    if (event.key === 'Enter' && input.value.trim()) draftStatement(at.at, `${expression} = ${input.value}`);
    if (event.key === 'Enter' || event.key === 'Escape') input.blur();
  });
  shown.replaceWith(input);
  input.select();
  input.focus();
}

async function fillProperties(element: HTMLElement, at: FrameParams, parent: Reached, opened: Set<string>): Promise<void> {
  try {
    const { properties } = await call('properties', { ...at, handle: parent.handle });
    const rows = properties.map((property) => valueTree(at, { ...property, expression: expressionOf(parent, property.name) }, opened));
    fill(element, rows, rows.length === 0 && note('No properties'));
  } catch (error) {
    fill(element, note(messageOf(error)));
  }
}

/** `opened` holds the expressions whose branches are open, so that they stay so from step to step. */
export function valueTree(at: FrameParams, property: Reached, opened = new Set<string>()): HTMLElement {
  const { name, value, expression = '' } = property;
  const children = h('div.branches');
  const show = (open: boolean) => {
    twisty.ariaExpanded = String(open);
    children.hidden = !open;
    if (open && expression) opened.add(expression);
    else opened.delete(expression);
    if (open && !children.hasChildNodes()) fillProperties(children, at, property, opened);
  };
  const toggle = () => value.expandable && show(twisty.ariaExpanded !== 'true');
  const twisty = iconButton('chevron', `Show the properties of ${name || expression}`, toggle);
  twisty.classList.add('twisty');
  twisty.disabled = !value.expandable;
  if (value.expandable) show(opened.has(expression));

  const explain = () => ask({ at: at.at, frame: at.frame, expression });
  const traceable = expression !== '' && value.type !== 'thrown' && value.type !== 'uninitialised';
  const shown = traceable ? link(preview(value), explain, `Where did ${expression} come from?`) : preview(value);
  const changeable = traceable && name !== '' && !at.frame && !/^\[\.\.\.|\)$|^this$/.test(expression);
  const change = changeable && iconButton('edit', `Change ${expression}`, () => valueEditor(at, property, shown));
  const row = h('div.property', {}, twisty, name && h('span.name', { on: { click: toggle } }, name), shown, change);
  return h('div.tree', { 'data-expression': expression }, row, children);
}
