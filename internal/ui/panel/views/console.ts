import { type Child, h, iconButton, live, onlyIf } from '../lib/dom.ts';
import { messageOf } from '../lib/format.ts';
import { icon } from '../lib/icons.ts';
import { computed, effect, remembered, Signal } from '../lib/signal.ts';
import { VirtualList } from '../lib/virtual.ts';
import type { LogEntry } from '../protocol.ts';
import { call } from '../state/client.ts';
import { frame, goTo, here, marks, replay } from '../state/pause.ts';
import { eventOf, place } from '../state/place.ts';
import { tell } from '../state/resource.ts';
import { aboutRun, order, runId } from '../state/runs.ts';
import { bar, eventChip, eventLink, note, placeText, spacer } from './parts.ts';
import { draftStatement, preview, valueTree } from './value.ts';

export const consoleIsOpen = remembered('console.open', false);
const typed = remembered<string[]>('console.history', []);

type Logged = LogEntry & { file: string; line: number };

const logPoints = computed(() => JSON.stringify(marks().filter(({ log }) => log)));

const logs = aboutRun((run, superseded) => {
  logPoints.get();
  const points = marks().filter(({ log }) => log);
  if (points.length === 0 || !replay.get()) return undefined;
  const each = points.map(async ({ log = '', ...point }) => {
    const { entries, more } = await call('log', { run, ...point, expression: log }, superseded);
    return { more, entries: entries.map((entry): Logged => ({ ...entry, ...point })) };
  });
  return Promise.all(each).then((all) => {
    const rank = ({ at }: Logged) => order.get()?.indexOf(eventOf(at)) ?? 0;
    const within = ({ at }: Logged) => Number(at.split('@')[1] ?? 0);
    const entries = all.flatMap(({ entries }) => entries).sort((a, b) => rank(a) - rank(b) || within(a) - within(b));
    return { entries, more: all.reduce((sum, { more }) => sum + more, 0) };
  });
});

function logRow({ at, value, file, line }: Logged): HTMLElement {
  const attributes = { tabindex: 0, 'aria-current': at === place.at.get() };
  return h('div.row', attributes, eventChip(at), h('span.words', {}, preview(value)), placeText(file, line));
}

function logList(): HTMLElement {
  const entries = () => logs.get()?.entries ?? [];
  const list = new VirtualList('Log points', 24, () => ({
    count: entries().length,
    render: (at) => logRow(entries()[at] as Logged),
    choose: (at) => goTo(entries()[at]?.at ?? ''),
  }));
  const remark = (): Child =>
    logs.show(({ entries, more }) =>
      entries.length === 0 ? note('No log point was reached.') : more > 0 && note(`${more} later values are left out.`),
    );
  return onlyIf(() => logPoints.get() !== '[]', h('div.column.logs', {}, live(h('div'), remark), list.element));
}

async function evaluate(transcript: HTMLElement, expression: string): Promise<void> {
  const at = here();
  if (!at) return tell('Choose an event first');
  const keep = iconButton('edit', 'Make this statement an edit of the run', () => draftStatement(at.at, expression));
  const entry = h(
    'div.entry',
    {},
    h('div.asked', {}, icon('chevron'), h('span.words.mono', {}, expression), !at.frame && keep, eventLink(at.at)),
  );
  transcript.append(entry);
  const result = await call('evaluate', { ...at, expression }).catch((error) => note(messageOf(error)));
  entry.append(result instanceof Element ? result : valueTree(at, { ...result, name: '', expression }));
  transcript.scrollTop = transcript.scrollHeight;
}

function prompt(transcript: HTMLElement): HTMLElement {
  const input = h('input.mono', {
    id: 'prompt',
    'aria-label': 'Evaluate at this point',
    placeholder: 'Evaluate at this point',
    spellcheck: 'false',
    autocomplete: 'off',
  });
  const back = new Signal(0); // how far back in the history the field is
  input.addEventListener('keydown', (event) => {
    const earlier = typed.get();
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (step && back.get() + step >= 0 && back.get() + step <= earlier.length) {
      event.preventDefault();
      back.set(back.get() + step);
      input.value = earlier[back.get() - 1] ?? '';
    } else if (event.key === 'Enter' && input.value.trim()) {
      evaluate(transcript, input.value);
      typed.set([input.value, ...earlier.filter((text) => text !== input.value)].slice(0, 100));
      back.set(0);
      input.value = '';
    }
  });
  return h('div.prompt', {}, icon('chevron'), input);
}

export function toggleConsole(): void {
  consoleIsOpen.set(!consoleIsOpen.get());
  queueMicrotask(() => document.getElementById('prompt')?.focus());
}

export function consoleView(): HTMLElement {
  const transcript = h('div.scroll.transcript', { role: 'log' });
  effect(() => {
    runId.get();
    transcript.replaceChildren();
  });
  const where = live(h('span.dim'), () => frame.get() && ['at ', placeText(frame.get()?.file, frame.get()?.line)]);
  const clear = iconButton('clear', 'Clear the console', () => transcript.replaceChildren());
  return h(
    'section.console',
    { 'aria-label': 'Console' },
    bar(h('b', {}, 'Console'), where, spacer(), clear, iconButton('close', 'Close the console', toggleConsole, 'Esc')),
    h('div.console-body', {}, h('div.column', {}, transcript, prompt(transcript)), logList()),
  );
}
