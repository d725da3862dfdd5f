// What field mode has learnt of processes that were never recorded.

import { type Child, clickable, empty, h, live, onlyIf, section } from '../lib/dom.ts';
import { counted } from '../lib/format.ts';
import { computed, effect, Signal } from '../lib/signal.ts';
import type { Crash, CrashFrame, PathStep } from '../protocol.ts';
import { Code, type Dress } from '../source/code.ts';
import { call, crashesEdition } from '../state/client.ts';
import { place } from '../state/place.ts';
import { Resource, sentence } from '../state/resource.ts';
import { badge, bar, column, note, placeText, spacer, walkable } from '../views/parts.ts';
import { showsCrashes } from '../views/toolbar.ts';
import { pathSteps } from './path.ts';

const visible = computed(showsCrashes);
const crashes = new Resource((superseded) => {
  crashesEdition.get();
  return visible.get() ? call('crashes', {}, superseded).then(({ crashes }) => crashes) : undefined;
});
const crash = computed(() => crashes.get()?.find(({ id }) => id === place.crash.get()) ?? crashes.get()?.[0]);

/** A step or a frame, by its place: each new report brings new objects. */
const chosen = new Signal(0);
const spots = (): (CrashFrame | PathStep)[] => {
  const shown = crash.get();
  return shown ? [...shown.stack, ...shown.path.steps, ...shown.path.listeners] : [];
};
const spot = computed(() => spots()[chosen.get()] ?? spots()[0]);
const file = computed(() => spot.get()?.file ?? '');
const choose = (next: CrashFrame | PathStep) => chosen.set(spots().indexOf(next));

const source = new Resource((superseded) => {
  const about = { crash: crash.get()?.id ?? '', file: file.get() };
  return about.file ? call('crashSource', about, superseded).then((found) => ({ ...found, ...about })) : undefined;
});

/** What the trace shows of the file: within the chosen call if there is one, and else in the whole process. */
const traced = new Signal({ excluded: new Set<number>(), slice: new Set<number>(), legend: '' });
effect(() => {
  const { process, calls = [] } = source.get() ?? {};
  const one = calls.find(({ frame }) => frame === chosen.get());
  const legend = one ? 'Grey lines cannot have run in this call' : process ? 'Grey lines cannot have run' : 'Not traced';
  const excluded = new Set([...(process?.excluded ?? []), ...(one?.excluded ?? [])]);
  traced.set({ excluded, slice: new Set((one ?? process)?.slice), legend });
});

function crashCard(shown: Crash): HTMLElement {
  const last = new Date(shown.last).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
  const card = h(
    'div.card',
    { 'aria-current': shown === crash.get(), title: `Crash ${shown.id}, last seen ${last}` },
    h('div.card-title', {}, shown.message),
    h(
      'div.step-foot',
      {},
      badge(shown.state),
      h('span.count', {}, counted(shown.count, 'time')),
      spacer(),
      placeText(shown.stack[0]?.file, shown.stack[0]?.line),
    ),
  );
  return clickable(card, () => {
    place.crash.set(shown.id);
    chosen.set(0);
  });
}

function dress(line: number): Dress {
  const here = source.get()?.file;
  const labels = new Set(crash.get()?.path.steps.flatMap((it) => (it.file === here && it.line === line ? it.label : [])));
  const isSpot = here === file.get() && line === spot.get()?.line;
  const classes = [traced.get().excluded.has(line) && 'unrun', isSpot && (labels.has('crash') ? 'failed' : 'paused')];
  return {
    classes: classes.filter(Boolean).join('.'),
    gutter: traced.get().slice.has(line) && h('span.sliced', { title: 'This line may bear on the crash' }),
    remark: h('span.labels', {}, [...labels].map(badge)),
  };
}

function progressWords({ state, traced }: Crash): string {
  if (state === 'explained') return 'The path is complete, and tracing is off.';
  if (state === 'unexplained') return 'The path has no start in any code that can be traced, and tracing is off.';
  return `The path is not complete yet. The next processes and pages trace ${counted(traced, 'function')}.`;
}

function details(): Child {
  const shown = crash.get();
  if (!shown) return undefined;
  const frameRow = (frame: CrashFrame) => {
    const words = h('span.words.mono', {}, frame.function || '(anonymous)');
    return clickable(h('div.row.frame', { 'aria-current': frame === spot.get() }, words, placeText(frame.file, frame.line)), () =>
      choose(frame),
    );
  };
  const step = spot.get();
  return [
    pathSteps(shown.path, step && 'label' in step ? step : undefined, choose),
    note(progressWords(shown)),
    shown.notes.map((text) => note(sentence(text))),
    shown.stack.length > 0 && section('Call stack', shown.stack.map(frameRow)),
  ];
}

function sourceColumn(): HTMLElement {
  const code = new Code(() => source.get(), dress);
  const line = computed(() => (source.get()?.file === file.get() ? spot.get()?.line : undefined));
  effect(() => line.get() && code.reveal(line.get() ?? 1));
  const legend = () => [
    traced.get().slice.size > 0 && [h('span.sliced'), h('span', {}, 'May bear on the crash')],
    h('span.legend', {}, traced.get().legend),
  ];
  const title = live(h('b.words'), () => source.get()?.file);
  const idle = empty('This crash came with no stack', 'So there is no source to show.');
  return h(
    'div.middle.column.ruled',
    {},
    bar(title, spacer(), live(h('span.group.dim'), legend)),
    live(h('div'), () => !source.get() && source.absence(idle)),
    onlyIf(() => source.get(), code.list.element),
  );
}

export function crashesPage(): HTMLElement {
  // A new report changes the order, which must not take away the crash that is being read.
  effect(() => place.crash.set(crash.get()?.id ?? place.crash.peek()));
  const list = live(h('div.scroll'), () => crashes.get()?.map(crashCard));
  const columns = h(
    'div.columns.crashes',
    {},
    h('div.left.column', {}, bar(h('b', {}, 'Crashes')), walkable(list, '.card')),
    sourceColumn(),
    h('div.right.column', {}, bar(h('b', {}, 'Crash path')), walkable(live(h('div.scroll'), details), '.row:not(.still)')),
  );
  const none = () => empty('No crashes so far', 'They appear here as processes under ', h('code', {}, 'retake watch'), ' report them.');
  return column(
    onlyIf(() => crash.get(), columns),
    onlyIf(
      () => !crash.get(),
      live(h('div.obstacle'), () => crashes.show(none)),
    ),
  );
}
