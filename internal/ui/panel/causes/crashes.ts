// What field mode has learnt of processes that were never recorded.

import { type Child, clickable, empty, h, live, onlyIf } from '../lib/dom.ts';
import { counted } from '../lib/format.ts';
import { computed, effect, type Readable, Signal } from '../lib/signal.ts';
import type { Crash, PathStep } from '../protocol.ts';
import { Code, type Dress } from '../source/code.ts';
import { call, crashesEdition } from '../state/client.ts';
import { place } from '../state/place.ts';
import { Resource } from '../state/resource.ts';
import { badge, bar, column, note, placeText, spacer, walkable } from '../views/parts.ts';
import { pathSteps } from './path.ts';

function crashCard(crash: Crash, selected: boolean): HTMLElement {
  const card = h(
    'div.card',
    { 'aria-current': selected },
    h('div.card-title', {}, crash.message),
    h(
      'div.step-foot',
      {},
      placeText(crash.file, crash.line),
      h('span.dim', {}, counted(crash.count, 'time')),
      spacer(),
      badge(crash.path.complete ? 'complete' : 'tracing'),
    ),
  );
  return clickable(card, () => place.crash.set(crash.id));
}

export function crashesPage(visible: Readable<boolean>): HTMLElement {
  const crashes = new Resource((superseded) => {
    crashesEdition.get();
    return visible.get() ? call('crashes', {}, superseded).then(({ crashes }) => crashes) : undefined;
  });
  const crash = computed(() => crashes.get()?.find(({ id }) => id === place.crash.get()) ?? crashes.get()?.[0]);
  const chosen = new Signal<PathStep | undefined>(undefined);
  const step = () => crash.get()?.path.steps.find((it) => it === chosen.get());
  const spot = computed(() => step() ?? crash.get());
  const file = computed(() => spot.get()?.file ?? '');
  const source = new Resource((superseded) => {
    const about = { crash: crash.get()?.id ?? '', file: file.get() };
    if (!about.file) return undefined;
    return call('crashSource', about, superseded).then(({ text, excluded }) => ({ file: about.file, text, excluded: new Set(excluded) }));
  });

  const dress = (line: number): Dress => {
    const labels = new Set(crash.get()?.path.steps.flatMap((it) => (it.file === file.get() && it.line === line ? it.label : [])));
    const classes = [source.get()?.excluded.has(line) && 'unrun', line === spot.get()?.line && (labels.has('crash') ? 'failed' : 'shown')];
    return { classes: classes.filter(Boolean).join('.'), gutter: h('span.hits'), remark: h('span.labels', {}, [...labels].map(badge)) };
  };
  const code = new Code(() => source.get(), dress);
  effect(() => source.get() && code.reveal(spot.get()?.line ?? 1));

  const steps = (): Child => {
    const path = crash.get()?.path;
    const unfinished = note('The path is not complete yet. More is traced each time the crash comes again.');
    return path && [pathSteps(path, step(), (next) => chosen.set(next)), !path.complete && unfinished];
  };
  const list = live(h('div.scroll'), () => crashes.get()?.map((it) => crashCard(it, it === crash.get())));
  const columns = h(
    'div.columns',
    {},
    h('div.left.column', {}, bar(h('b', {}, 'Crashes')), walkable(list, '.card')),
    h(
      'div.middle.column.ruled',
      {},
      bar(
        live(h('b.words'), () => file.get()),
        spacer(),
        h('span.dim', {}, 'Grey lines cannot have run'),
      ),
      live(h('div'), () => !source.get() && source.absence()),
      onlyIf(() => source.get(), code.list.element),
    ),
    h('div.right.column', {}, bar(h('b', {}, 'Crash path')), walkable(live(h('div.scroll'), steps), '.row')),
  );
  const none = () => empty('No crashes so far', 'They appear here as processes under ', h('code', {}, 'retake watch'), ' report them.');
  return column(
    onlyIf(() => crash.get(), columns),
    live(h('div'), () => !crash.get() && crashes.show(none)),
  );
}
