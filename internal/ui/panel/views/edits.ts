import { button, type Child, clickable, h, iconButton, live, section } from '../lib/dom.ts';
import { baseName } from '../lib/format.ts';
import { icon } from '../lib/icons.ts';
import { choice, field } from '../lib/layout.ts';
import type { Edit, Run } from '../protocol.ts';
import { call } from '../state/client.ts';
import { assertExpression, assertHost, drafts, making, replaceDraft, scriptedHosts, shrink, tryDrafts } from '../state/edits.ts';
import { openRun, place, showSource } from '../state/place.ts';
import { attempt } from '../state/resource.ts';
import { run, runs } from '../state/runs.ts';
import { badge, eventLink, note, spacer } from './parts.ts';

function draftRow(edit: Edit): HTMLElement {
  const { host = '', file, text, at } = edit;
  const row = h(
    'div.row',
    {},
    icon(file ? 'edit' : 'console'),
    h('span.words.mono', { title: file ?? text }, file ? baseName(file) : text),
    at && [h('span.dim', {}, file ? 'from' : 'at'), eventLink(at)],
    iconButton('close', 'Discard this edit', () => replaceDraft(edit, undefined)),
  );
  return clickable(row, () => {
    if (file) showSource(host, file);
    place.view.set('source');
  });
}

function assertionForm(): HTMLElement {
  const hosts = () => scriptedHosts().map((name): [string, string] => [name, name]);
  const expression = field('True at the end of a good run (optional)', assertExpression, 'text');
  expression.id = 'assert';
  expression.classList.add('mono');
  const host = live(h('span.group'), () => choice('Host of the assertion', hosts(), assertHost.get(), (name) => assertHost.set(name)));
  const actions = () => {
    const asserted = assertExpression.get().trim() !== '';
    return [
      spacer(),
      asserted &&
        button([icon('shrink'), 'Shrink'], shrink, { title: 'Find the few events that make the assertion false', disabled: making.get() }),
      button([icon('resume'), 'Try it'], tryDrafts, {
        class: 'button primary',
        id: 'resume',
        disabled: making.get() || (drafts().length === 0 && !asserted),
      }),
    ];
  };
  return h('div.assertion', {}, h('div.group', {}, h('span.dim', {}, 'Assert'), host, expression), live(h('div.group'), actions));
}

function rootOf(of: Run | undefined): string | undefined {
  const parent = runs.get()?.find(({ id }) => id === of?.origin?.parent);
  return parent ? rootOf(parent) : of?.id;
}

function runCard({ id, origin }: Run): HTMLElement {
  const discard = async () => {
    if (id === run.get()?.id) openRun(origin?.parent ?? '');
    await call('discard', { run: id });
  };
  const card = h(
    'div.card',
    { 'aria-current': id === run.get()?.id },
    h(
      'div.step-head',
      {},
      h('b.words', {}, id),
      spacer(),
      origin && [badge(origin.verdict), iconButton('close', `Discard ${id}`, () => attempt(discard()))],
    ),
    h('div.step-foot', {}, h('span.words.dim', {}, origin ? `${origin.title}, from ${origin.parent}` : 'As it was recorded')),
  );
  return clickable(card, () => {
    if (id === run.get()?.id) return;
    openRun(id);
    place.view.set(origin ? 'compare' : 'source');
  });
}

export function editsView(): HTMLElement {
  const advice = note('Edit a file in Source, or change a value in Scope. The run is then played again with the change, on every host.');
  const family = (): Child =>
    runs
      .get()
      ?.filter((other) => rootOf(other) === rootOf(run.get()))
      .map(runCard);
  return h(
    'div.scroll',
    {},
    section(
      'Edits to try',
      live(h('div'), () => (drafts().length > 0 ? drafts().map(draftRow) : advice)),
      assertionForm(),
    ),
    section('Branches', live(h('div.branch-list'), family)),
  );
}
