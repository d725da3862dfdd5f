import { button, type Child, h, iconButton, link, live, onlyIf } from '../lib/dom.ts';
import { counted } from '../lib/format.ts';
import { icon } from '../lib/icons.ts';
import { choice, pressedWhile, toggle } from '../lib/layout.ts';
import { effect, remembered } from '../lib/signal.ts';
import type { Run } from '../protocol.ts';
import { cancelLongWork, progress, status } from '../state/client.ts';
import { pause, replay, step } from '../state/pause.ts';
import { openRun, place } from '../state/place.ts';
import { greeting, run, runs } from '../state/runs.ts';
import { switchTheme } from '../state/theme.ts';
import { banner } from './banner.ts';
import { consoleIsOpen, toggleConsole } from './console.ts';
import { badge } from './parts.ts';
import { STEPS, showShortcuts } from './shortcuts.ts';

export const timelineIsOpen = remembered('timeline.open', true);

export function showsCrashes(): boolean {
  return Boolean(greeting.get()?.crashes) && (place.view.get() === 'crashes' || runs.get()?.length === 0);
}

function runPicker(): Child {
  const all = runs.get() ?? [];
  const name = ({ id, origin }: Run): [string, string] => [id, origin ? `↳ ${id}: ${origin.title}` : id];
  const options = run.get() ? all.map(name) : [['', 'Choose a recording'] as [string, string], ...all.map(name)];
  return all.length > 0 && !showsCrashes() && choice('Recording', options, run.get()?.id ?? '', openRun);
}

function state(): Child {
  const [shown, replayed] = [run.get(), replay.get()];
  if (status.get() !== 'open')
    return greeting.get() && link(h('span.badge.warn', {}, 'Reconnecting…'), () => greeting.value.set(undefined), 'Stop waiting');
  if (showsCrashes()) return undefined;
  if (shown?.live) return h('span.badge.bad.recording', { title: 'New events appear as they are recorded' }, 'Live');
  if (shown?.origin) return badge(shown.origin.verdict);
  const proof = [
    `All ${counted(replayed?.events ?? 0, 'event')} ran again, and put out what they did when recorded.`,
    ...(replayed?.notes ?? []),
  ];
  return replayed?.divergences.length === 0 && h('span.faithful', { title: proof.join('\n') }, icon('check'), 'Faithful');
}

function stepButtons(): HTMLElement {
  const controls = STEPS.map(({ icon, label, keys, move, backwards }) => iconButton(icon, label, () => step(move, backwards), keys[0]));
  effect(() => {
    for (const control of controls) control.disabled = !pause.get();
  });
  return h('div.steps', { role: 'group', 'aria-label': 'Stepping' }, controls);
}

function progressBar(): HTMLElement {
  const [words, meter] = [h('span.words'), h('progress')];
  effect(() => {
    const { message = '', done = 0, total = 0 } = progress.get() ?? {};
    words.textContent = meter.ariaLabel = message;
    if (total > 0) meter.value = done / total;
    else meter.removeAttribute('value');
  });
  return onlyIf(() => progress.get(), h('div.popover.progress', { role: 'status' }, words, meter, button('Cancel', cancelLongWork)));
}

export function toolbar(): HTMLElement {
  const debugging = () => run.get() && !showsCrashes();
  const crashes = button('Crashes', () => place.view.set(showsCrashes() ? 'source' : 'crashes'), { id: 'crashes' });
  const panes = [
    toggle('lanes', 'Timeline', timelineIsOpen),
    pressedWhile(() => consoleIsOpen.get(), iconButton('console', 'Console', toggleConsole, 'Esc')),
  ];
  return h(
    'header.toolbar',
    {},
    h(
      'div.group.start',
      {},
      h('img', { src: 'icon.svg', alt: '' }),
      h('h1', {}, 'Retake'),
      live(h('span.group.shrinks'), runPicker),
      live(h('span.group'), state),
    ),
    onlyIf(debugging, stepButtons()),
    onlyIf(debugging, banner()),
    h(
      'div.group.end',
      {},
      onlyIf(() => greeting.get()?.crashes && runs.get()?.length, pressedWhile(showsCrashes, crashes)),
      onlyIf(debugging, h('span.group', {}, panes)),
      iconButton('theme', 'Switch between light and dark', switchTheme),
      iconButton('help', 'Keyboard shortcuts', showShortcuts, '?'),
    ),
    progressBar(),
  );
}
