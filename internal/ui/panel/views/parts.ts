// Small pieces that several views share.

import { type Child, h, link } from '../lib/dom.ts';
import { baseName } from '../lib/format.ts';
import type { EventRow } from '../protocol.ts';
import { goTo } from '../state/pause.ts';
import { eventOf, hostOf } from '../state/place.ts';
import { sentence } from '../state/resource.ts';
import { run } from '../state/runs.ts';
import { HOST_COLOURS } from '../timeline/paint.ts';

/** A style that gives an element the colour of a host's lane, as --host. */
export function hostColour(host: string): string {
  const lane = run.get()?.hosts.findIndex(({ name }) => name === host) ?? -1;
  return `--host: var(${lane < 0 ? '--text-faint' : `--host-${lane % HOST_COLOURS}`})`;
}

export function eventChip(at: string): HTMLElement {
  return h('span.chip', { style: hostColour(hostOf(at)) }, eventOf(at));
}

export function eventLink(at: string): HTMLElement {
  return link(eventChip(at), () => goTo(at), `Go to ${eventOf(at)}`);
}

export function eventWords(row: EventRow | undefined): Child {
  if (!row) return h('span.words');
  const cause = row.cause?.startsWith(`${row.kind} `) ? row.cause.slice(row.kind.length + 1) : row.cause;
  return h('span.words', {}, h('b', {}, row.kind), ' ', h('span.dim', {}, row.received?.summary || cause || row.sent?.summary));
}

export function placeText(file: string | undefined, line: number | undefined): Child {
  return file && h('span.place', { title: file }, line ? `${baseName(file)}:${line}` : baseName(file));
}

const tones: Record<string, string> = {
  fixed: 'good',
  'no-failure': 'good',
  added: 'good',
  explained: 'good',
  'still-failing': 'bad',
  'new-failure': 'bad',
  skipped: 'bad',
  crash: 'bad',
  inconclusive: 'warn',
  changed: 'warn',
  'made-up': 'warn',
  write: 'warn',
  unexplained: 'warn',
  shrunk: 'accent',
  start: 'accent',
  tracing: 'accent',
};

export function toneOf(word: string): string {
  return tones[word] ?? 'plain';
}

/** A verdict, a kind of change or a label of a path. */
export function badge(word: string): HTMLElement {
  return h(`span.badge.${toneOf(word)}`, {}, word.replace('-', ' '));
}

export function bar(...children: Child[]): HTMLElement {
  return h('div.bar', {}, children);
}

export function column(...children: Child[]): HTMLElement {
  return h('div.column', {}, children);
}

export function spacer(): HTMLElement {
  return h('span.spacer');
}

export function note(...children: Child[]): HTMLElement {
  return h('p.note', {}, children);
}

/** Stands above an answer that the server does not vouch for. */
export function caution(doubt: string | undefined): Child {
  return doubt && h('p.note.caution.warn', { role: 'alert' }, sentence(doubt));
}

/** Has the up and down arrows press the next or previous of an element's rows. */
export function walkable(element: HTMLElement, rows: string): HTMLElement {
  element.addEventListener('keydown', (event) => {
    const direction = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!direction || event.target instanceof HTMLSelectElement) return;
    event.preventDefault();
    const all = Array.from(element.querySelectorAll<HTMLElement>(rows));
    const next = all[all.findIndex((row) => row.contains(document.activeElement)) + direction];
    next?.focus();
    next?.click();
  });
  return element;
}
