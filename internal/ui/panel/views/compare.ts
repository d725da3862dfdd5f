// An edited or shrunk run beside the one that it was made from.

import { button, type Child, empty, h, link, live, onlyIf, section } from '../lib/dom.ts';
import { counted } from '../lib/format.ts';
import { icon } from '../lib/icons.ts';
import { computed, type Readable, Signal } from '../lib/signal.ts';
import type { ComparedEvent, Comparison, Difference, Differences, Ending, Failure } from '../protocol.ts';
import { call } from '../state/client.ts';
import { openRun, place } from '../state/place.ts';
import { attempt, type Resource, sentence, tell } from '../state/resource.ts';
import { aboutRun, run, runs } from '../state/runs.ts';
import { visit } from '../state/why.ts';
import { pageFrame } from './frame.ts';
import { hostChooser } from './page.ts';
import { badge, caution, eventChip, note, placeText, spacer, toneOf } from './parts.ts';

const ROWS_AT_ONCE = 200;

const parent = computed(() => run.get()?.origin?.parent);

function sides(before: Child, after: Child, classes = ''): HTMLElement {
  return h(`div.sides.${classes}`, {}, h('div', {}, before), h('div', {}, after));
}

async function exportPatch(id: string): Promise<void> {
  const { patch } = await call('patch', { run: id });
  const url = URL.createObjectURL(new Blob([patch], { type: 'text/x-diff' }));
  h('a', { href: url, download: `${id}.patch` }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

function verdict(hasPatch: boolean): Child {
  const { id, origin } = run.get() ?? {};
  if (!id || !origin) return undefined;
  const save = () => attempt(call('save', { run: id }).then(({ path }) => tell(`Saved as the recording ${path}`)));
  return h(
    `div.verdict.${toneOf(origin.verdict)}`,
    { role: 'status' },
    h('strong', {}, sentence(origin.verdict.replace('-', ' ')).slice(0, -1)),
    h('span', {}, sentence(origin.reason)),
    spacer(),
    hasPatch &&
      button([icon('download'), 'Patch'], () => attempt(exportPatch(id)), { id: 'export', title: 'Download the edit as a unified diff' }),
    button('Save', save, { id: 'save', title: 'Keep this run as a recording, beside the original' }),
  );
}

function outcome(id: string, failures: Failure[]): Child {
  const { events = 0, origin } = runs.get()?.find((other) => other.id === id) ?? {};
  const clean =
    origin?.verdict === 'inconclusive'
      ? h('div.outcome.plain', {}, 'No failure, as far as it got')
      : h('div.outcome.good', {}, icon('check'), 'No failure');
  const failure = ({ message, file, line }: Failure) =>
    h('div.outcome.bad', {}, icon('failure'), h('span', {}, message, ' ', placeText(file, line)));
  return [
    h('div.group', {}, h('b.words', {}, id), h('span.dim', {}, counted(events, 'event'))),
    failures.length > 0 ? failures.slice(0, 3).map(failure) : clean,
  ];
}

function comparedRow({ kind, before, after, label, messages, count = 0 }: ComparedEvent): HTMLElement {
  if (kind === 'gap') return h('div.gap', {}, `${counted(count, 'event')} the same`);
  const side = (id: string | undefined, event: string | undefined) => {
    const open = () => openIn(id, { event });
    return event && link([eventChip(event), h('span.words', {}, label)], open, `Go to ${event} in ${id}`);
  };
  const row = sides(side(parent.get(), before), [side(run.get()?.id, after), kind !== 'same' && badge(kind)]);
  return h(
    `div.compared.${toneOf(kind)}`,
    {},
    row,
    messages.map((message) => h('p.mono', {}, message)),
  );
}

function comparedEvents({ rows }: Comparison, limit: Signal<number>): HTMLElement {
  const tally = Map.groupBy(rows, ({ kind }) => kind);
  const counts = ['skipped', 'added', 'changed'].map((kind) => `${tally.get(kind)?.length ?? 0} ${kind}`).join(', ');
  const more = rows.length > limit.get() && note(button('Show more', () => limit.set(limit.get() + ROWS_AT_ONCE)));
  return section(`Events: ${counts}`, rows.slice(0, limit.get()).map(comparedRow), more);
}

/** Goes to an event, or to a statement of it, in one of the two runs. */
function openIn(id: string | undefined, where: Parameters<typeof visit>[0]): void {
  if (id !== run.get()?.id) openRun(id ?? '');
  visit(where);
  place.view.set('source');
}

function contrast(heading: Child, before: string | undefined, after: string | undefined): HTMLElement {
  return h('div.difference', {}, h('div.group', {}, heading), sides(before && h('pre.was', {}, before), after && h('pre.is', {}, after)));
}

function differenceRow({ before, after }: Difference): Child {
  const step = after ?? before;
  const open = () => step && openIn(after ? run.get()?.id : parent.get(), step);
  return step && contrast(link([eventChip(step.event), placeText(step.file, step.line)], open), before?.says, after?.says);
}

function endingRow({ kind, host, name, before, after }: Ending): HTMLElement {
  return contrast([eventChip(host), badge(kind), h('span.words.mono', { title: name }, name)], before, after);
}

function differences({ statements, endings, doubt }: Differences): Child {
  const [first, ...later] = statements;
  const following = section(`What follows: ${counted(later.length, 'line')}`, later.map(differenceRow));
  following.removeAttribute('open');
  return [
    caution(doubt),
    first && section('Where the runs part', differenceRow(first)),
    later.length > 0 && following,
    endings.length > 0 && section('What ends differently', endings.map(endingRow)),
  ];
}

function patchLines(patch: string): HTMLElement {
  const kinds: Record<string, string> = { '+': 'is', '-': 'was', '@': 'dim' };
  const lines = patch
    .trimEnd()
    .split('\n', 400)
    .filter((line) => !/^(diff |--- a\/)/.test(line));
  return h(
    'pre.patch',
    {},
    lines.map((line) => (line.startsWith('+++ b/') ? h('b', {}, line.slice(6)) : h(`span.${kinds[line.charAt(0)] ?? ''}`, {}, line))),
  );
}

function pages(wanted: () => boolean, failure: () => string): HTMLElement {
  const { host, control } = hostChooser('browser', 'Tab', failure);
  const frames = [parent, computed(() => run.get()?.id)].map((id, side) => {
    const page = aboutRun((_, superseded) => {
      const [run, tab] = [id.get(), host.get()];
      return wanted() && run && tab ? call('page', { run, host: tab }, superseded) : undefined;
    });
    const frame = pageFrame(side ? 'The page after the change' : 'The page before the change', () => page.get());
    const unopened = () => empty(`${host.get()} never opened`);
    return [onlyIf(() => page.get()?.event, frame), live(h('div'), () => !page.get()?.event && page.show(unopened))];
  });
  const element = section('Pages at the end', sides(frames[0], frames[1], 'pages'));
  element.firstElementChild?.append(control);
  return onlyIf(() => host.get(), element);
}

export function compareView(visible: Readable<boolean>): HTMLElement {
  const wanted = () => visible.get() && parent.get() !== undefined;
  const isEdit = computed(() => run.get()?.origin?.verdict !== 'shrunk');
  const comparison = aboutRun((run, superseded) => (wanted() ? call('compare', { run }, superseded) : undefined));
  const patch = aboutRun((run, superseded) => (wanted() ? call('patch', { run }, superseded) : undefined));
  const diff = aboutRun((run, superseded) => (wanted() && isEdit.get() ? call('diff', { run }, superseded) : undefined));
  const limit = new Signal(ROWS_AT_ONCE);
  const part = <T>(resource: Resource<T>, render: (value: T) => Child) => live(h('div'), () => resource.show(render));
  return h(
    'div.scroll.compare',
    {},
    live(h('div'), () => verdict(Boolean(patch.get()?.patch))),
    part(comparison, ({ before, after, steps, notes }) => [
      sides(outcome(parent.get() ?? '', before), outcome(run.get()?.id ?? '', after), 'outcomes'),
      notes.map((text) => note(sentence(text))),
      steps.length > 0 &&
        section(
          'Steps to reproduce',
          h(
            'ol.recipe',
            {},
            steps.map((step) => h('li', {}, step)),
          ),
        ),
    ]),
    live(h('div'), () => patch.get()?.patch && section('The edit', patchLines(patch.get()?.patch ?? ''))),
    pages(wanted, () => comparison.get()?.before[0]?.event ?? ''),
    part(diff, differences),
    live(h('div'), () => comparison.get()?.rows.length !== 0 && comparison.get() && comparedEvents(comparison.get() as Comparison, limit)),
  );
}
