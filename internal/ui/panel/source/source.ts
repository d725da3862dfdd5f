import { button, type Child, empty, h, iconButton, live, onlyIf } from '../lib/dom.ts';
import { baseName, compact, counted } from '../lib/format.ts';
import { icon } from '../lib/icons.ts';
import { choice, field } from '../lib/layout.ts';
import { computed, effect, Signal } from '../lib/signal.ts';
import { call } from '../state/client.ts';
import { draftOf, making, replaceDraft, tryDrafts } from '../state/edits.ts';
import { failures, frame, frameNumber, markAt, pause, replay, scopes, toggleBreakpoint } from '../state/pause.ts';
import { hostOf, place, selectedEvent } from '../state/place.ts';
import { tell } from '../state/resource.ts';
import { aboutRun } from '../state/runs.ts';
import { badge, bar, column, hostColour, spacer } from '../views/parts.ts';
import { Code, type Dress, lineOf } from './code.ts';
import { addEditor } from './editor.ts';
import { valueOnHover } from './hover.ts';
import { chooseHit, editMark } from './marks.ts';

const source = aboutRun((run, superseded) => {
  const [host, file] = [place.host.get(), place.file.get()];
  return file ? call('source', { run, host, file }, superseded) : undefined;
});

/** The file whose text is on show, which lags behind the one asked for. */
const file = computed(() => source.get()?.name ?? '');
const host = computed(() => source.get()?.hosts.find((name) => name === place.host.get()) ?? source.get()?.hosts[0] ?? '');

const hits = aboutRun((run, superseded) => {
  const about = { run, host: host.get(), file: file.get() };
  return about.file && replay.get() ? call('hits', about, superseded).then(({ counts }) => ({ ...about, counts })) : undefined;
});

const wantsToEdit = new Signal(false);
const editing = computed(() => wantsToEdit.get() || draftOf(file.get()) !== undefined);
const text = () => draftOf(file.get())?.text ?? source.get()?.text ?? '';
const isPausedHere = () => !editing.get() && frame.get()?.file === file.get() && hostOf(pause.get()?.at ?? '') === host.get();

const recordedLines = new Signal(new Set<string>());
effect(() => recordedLines.set(new Set(editing.get() ? source.get()?.text.split('\n') : [])));

/** Where a mark that is asked for at a line goes: to the next that has a statement, as in DevTools. */
function markable(line: number): number {
  const counts = hits.get()?.counts ?? {};
  if (markAt(file.get(), line)) return line;
  return (
    Object.keys(counts)
      .map(Number)
      .find((next) => next >= line) ?? line
  );
}

/** The values of the variables that a line mentions. */
function valuesOn(line: string): Child {
  const known = scopes.get();
  if (!known || known.at.at !== pause.get()?.at || line.length > 300) return undefined;
  const variables = known.scopes.flatMap((scope) => scope.variables);
  const mentioned = [...new Set(line.match(/(?<![\w$.'"])[\w$]+/g))].flatMap((word) => variables.find(({ name }) => name === word) ?? []);
  const shown = mentioned.filter(({ value }) => value.type !== 'function' && value.type !== 'uninitialised').slice(0, 3);
  return shown.map(({ name, value }) => h('span.inline', {}, `${name} = ${value.preview}`));
}

function dress(line: number, code: string): Dress {
  if (editing.get()) return { gutter: h('span.hits'), classes: recordedLines.get().has(code) ? '' : 'changed' };
  const count = hits.get()?.file === file.get() ? hits.get()?.counts[line] : undefined;
  const mark = markAt(file.get(), line);
  const paused = isPausedHere() && frame.get()?.line === line;
  const failure = failures().find((it) => it.file === file.get() && it.line === line && hostOf(it.event) === host.get());
  const failedNow = paused && failure?.at === pause.get()?.at;
  const classes = [
    paused && (frameNumber.get() > 0 ? 'calling' : 'paused'),
    !paused && Number(place.line.get()) === line && 'shown',
    failure && 'fails',
    failedNow && 'failed',
    count === 0 && 'unrun',
    mark && (mark.log ? 'logs' : mark.condition ? 'stops-if' : 'stops'),
  ];
  const title = count ? `Ran ${counted(count, 'time')} on ${host.get()}. Click to go there.` : undefined;
  return {
    classes: classes.filter(Boolean).join('.'),
    gutter: h('span.hits', { title, 'data-heat': count && Math.min(String(count).length, 4) }, count ? compact(count) : ''),
    remark: failedNow ? h('span.inline.bad', { title: failure?.message }, icon('failure'), failure?.message) : paused && valuesOn(code),
    column: paused ? frame.get()?.column : undefined,
  };
}

export function toggleBreakpointHere(): void {
  if (file.get()) toggleBreakpoint(file.get(), markable(Number(place.line.get())));
}

function listenToGutter(element: HTMLElement): void {
  element.addEventListener('click', (event) => {
    const [line, target] = [lineOf(event), event.target as Element];
    const count = hits.get()?.counts[line];
    if (editing.get() || !line) return;
    if (target.matches('.line-number')) toggleBreakpoint(file.get(), markable(line));
    else if (target.matches('.hits') && count) chooseHit(host.get(), file.get(), line, count, event);
  });
  element.addEventListener('contextmenu', (event) => {
    if (editing.get() || !(event.target as Element).closest('.gutter')) return;
    event.preventDefault();
    const line = markable(lineOf(event));
    const open = () => setTimeout(editMark, 0, file.get(), line, event);
    // Where the button is still down, its release would dismiss a popover that was open by then.
    if (event.buttons) addEventListener('pointerup', open, { once: true });
    else open();
  });
  element.addEventListener('keydown', (event) => {
    const direction = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!direction || editing.get()) return;
    event.preventDefault();
    place.line.set(String(Math.max(1, Math.min(text().split('\n').length, Number(place.line.get()) + direction))));
  });
}

function finder(): HTMLElement {
  const wanted = new Signal('');
  const input = field('Find', wanted);
  input.id = 'find';
  input.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' || !wanted.get()) return;
    const found = text()
      .toLowerCase()
      .split('\n')
      .flatMap((line, at) => (line.includes(wanted.get().toLowerCase()) ? [at + 1] : []));
    const now = Number(place.line.get());
    const next = event.shiftKey ? (found.findLast((line) => line < now) ?? found.at(-1)) : (found.find((line) => line > now) ?? found[0]);
    if (next) place.line.set(String(next));
    else tell(`This file does not have "${wanted.get()}"`);
  });
  return input;
}

function title(): Child {
  const shown = source.get();
  if (!shown) return undefined;
  const folder = shown.name.slice(0, -baseName(shown.name).length);
  const hosts = shown.hosts.map((name): [string, string] => [name, name]);
  return [
    hosts.length > 1
      ? choice('Host', hosts, host.get(), (name) => place.host.set(name))
      : h('span.chip', { style: hostColour(host.get()) }, host.get()),
    h('span.words', { title: shown.name }, h('span.dim', {}, folder), h('b', {}, baseName(shown.name))),
    shown.edited && badge('edited'),
  ];
}

function editControls(): Child {
  const draft = draftOf(file.get());
  const discard = () => {
    replaceDraft(draft, undefined);
    wantsToEdit.set(false);
  };
  const from = draft?.at ?? selectedEvent.get();
  const moments: [string, string][] = [
    ['', 'From the start'],
    [from, `From ${from}`],
  ];
  return [
    draft &&
      from &&
      choice('When the edit applies', moments, draft.at ?? '', (at) => replaceDraft(draft, { ...draft, at: at || undefined })),
    button(draft ? 'Discard' : 'Cancel', discard),
    button([icon('resume'), 'Try it'], tryDrafts, {
      class: 'button primary',
      id: 'try',
      title: 'Replay with the edit (Ctrl+Enter)',
      disabled: !draft || making.get(),
    }),
  ];
}

export function sourceView(): HTMLElement {
  const code = new Code(() => ({ file: file.get(), text: text() }), dress);
  const editor = addEditor(code, editing, text, (typed) => {
    const old = draftOf(file.get());
    wantsToEdit.set(true);
    replaceDraft(old, typed === source.get()?.text ? undefined : { ...old, host: host.get(), file: file.get(), text: typed });
  });
  const startEditing = () => {
    wantsToEdit.set(true);
    queueMicrotask(() => editor.focus(Number(place.line.get())));
  };
  listenToGutter(code.list.element);
  effect(() => {
    source.get();
    wantsToEdit.set(false);
  });
  effect(() => {
    frame.get();
    if (source.get()?.name === place.file.get()) code.reveal(Number(place.line.get()) || 1);
  });
  const edit = button([icon('edit'), 'Edit'], startEditing, { id: 'edit', title: 'Change this file, and replay with the change (Ctrl+E)' });
  const markHere = () => editMark(file.get(), markable(Number(place.line.get())), log.getBoundingClientRect());
  const log = iconButton('console', 'Add a log point or a condition at the current line', markHere);
  const controls = live(h('span.group'), () => (editing.get() ? editControls() : [log, edit]));
  const idle = empty('No source is open', 'Choose an event that ran code, or open a file with Ctrl+P.');
  return column(
    onlyIf(() => source.get(), bar(live(h('span.group.shrinks'), title), spacer(), finder(), controls)),
    onlyIf(() => source.get(), code.list.element),
    live(h('div'), () => !source.get() && source.absence(replay.show(() => pause.show(() => idle, idle), idle))),
    valueOnHover(code.list.element, isPausedHere),
  );
}
