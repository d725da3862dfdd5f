import { empty, h, live } from '../lib/dom.ts';
import { baseName } from '../lib/format.ts';
import { field } from '../lib/layout.ts';
import { Signal } from '../lib/signal.ts';
import { VirtualList } from '../lib/virtual.ts';
import type { File } from '../protocol.ts';
import { draftOf } from '../state/edits.ts';
import { hostOf, place, showSource } from '../state/place.ts';
import { files } from '../state/runs.ts';
import { badge, bar, column, hostColour } from './parts.ts';

const isLibrary = (file: File) => Number(file.name.includes('node_modules/'));

function open({ name, hosts }: File, line = 0): void {
  const paused = hostOf(place.at.get());
  showSource(hosts.includes(paused) ? paused : (hosts[0] ?? ''), name, line);
  place.view.set('source');
}

export function filesView(): HTMLElement {
  const text = new Signal('');
  const shown = () => {
    const words = text.get().toLowerCase().replace(/:\d*$/, '').split(' ');
    const fitting = (files.get() ?? []).filter(({ name }) => words.every((word) => name.toLowerCase().includes(word)));
    return fitting.sort((a, b) => isLibrary(a) - isLibrary(b));
  };
  const isOpen = (file: File) => file.name === place.file.get() && file.hosts.includes(place.host.get());
  const row = (file: File) =>
    h(
      'div.row',
      { title: `${file.name}, on ${file.hosts.join(', ')}`, 'aria-current': isOpen(file) },
      h('span.words', {}, h('b', {}, baseName(file.name)), ' ', h('span.dim', {}, file.name.slice(0, -baseName(file.name).length))),
      (file.edited || draftOf(file.name)) && badge('edited'),
      file.hosts.slice(0, 4).map((host) => h('span.dot', { style: hostColour(host) })),
    );
  const list = new VirtualList('Files', 24, () => {
    const fitting = shown();
    return { count: fitting.length, render: (at) => row(fitting[at] as File), choose: (at) => open(fitting[at] as File) };
  });
  const search = field('File, or file:line', text);
  search.id = 'open-file';
  const view = column(
    bar(search),
    live(h('div'), () => shown().length === 0 && files.show(() => empty('No file matches'))),
    list.element,
  );
  view.addEventListener('keydown', (event) => {
    const fitting = shown();
    const now = fitting.findIndex(isOpen);
    const next = { Enter: Math.max(now, 0), ArrowDown: now + 1, ArrowUp: now - 1 }[event.key] ?? -1;
    const file = fitting[next];
    if (!file) return;
    event.preventDefault();
    open(file, Number(/:(\d+)$/.exec(text.get())?.[1] ?? 0));
    list.reveal(next);
  });
  return view;
}
