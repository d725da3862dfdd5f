import { button, type Child, empty, h, live, onlyIf } from '../lib/dom.ts';
import { counted } from '../lib/format.ts';
import { icon } from '../lib/icons.ts';
import { field } from '../lib/layout.ts';
import { computed, type Readable, Signal } from '../lib/signal.ts';
import { VirtualList } from '../lib/virtual.ts';
import type { Key } from '../protocol.ts';
import { call } from '../state/client.ts';
import { selectedEvent } from '../state/place.ts';
import { aboutRun } from '../state/runs.ts';
import { ask } from '../state/why.ts';
import { asOf, hostChooser } from './page.ts';
import { badge, bar, column, spacer } from './parts.ts';

const MOST_ELEMENTS = 1000;

/** A string as it is, and anything else one element a line, so that JSON kept in Redis needs no escapes. */
function written(value: unknown): Child {
  if (value === null || typeof value !== 'object') return String(value ?? '');
  const text = (item: unknown) => (typeof item === 'string' ? item : JSON.stringify(item));
  const entries = Object.entries(value);
  const rows = entries.slice(0, MOST_ELEMENTS).map(([name, item]) => h('div.element', {}, h('span.dim', {}, name), text(item)));
  return [rows, entries.length > MOST_ELEMENTS && `and ${entries.length - MOST_ELEMENTS} more`];
}

function whyButton({ db, name }: Key, event: string): HTMLElement {
  const expression = `${db > 0 ? `-n ${db} ` : ''}${/^\w[\w:.-]*$/.test(name) ? name : JSON.stringify(name)}`;
  return button([icon('why'), 'Why?'], () => ask({ at: event, expression }), { title: `Where did the value of ${name} come from?` });
}

export function redisView(visible: Readable<boolean>): HTMLElement {
  const { host, control } = hostChooser('redis', 'Redis server');
  const keys = aboutRun((run, superseded) => {
    const server = host.get();
    return visible.get() && server ? call('keys', { run, host: server, event: selectedEvent.get() }, superseded) : undefined;
  });
  const text = new Signal('');
  const shown = () => keys.get()?.keys.filter(({ name }) => name.includes(text.get())) ?? [];
  const chosen = new Signal<Key | undefined>(undefined);
  const current = computed(() => shown().find(({ db, name }) => db === chosen.get()?.db && name === chosen.get()?.name) ?? shown()[0]);
  const value = aboutRun((run, superseded) => {
    const key = current.get();
    return key && call('key', { run, host: host.get() ?? '', event: selectedEvent.get(), db: key.db, name: key.name }, superseded);
  });

  const row = (key: Key, selected: boolean) => {
    const cells = [
      badge(key.type),
      h('span.words.mono', { title: key.name }, key.name),
      key.db > 0 && h('span.dim', {}, `db ${key.db}`),
      key.ttl !== undefined && h('span.dim', { title: 'Time to live' }, `${Math.ceil(key.ttl / 1000)} s`),
      h('span.size', {}, counted(key.size, key.type === 'string' ? 'byte' : 'item')),
    ];
    return h('div.row', { tabindex: 0, 'aria-current': selected }, cells);
  };
  const list = new VirtualList('Keys', 24, () => {
    const [all, selected] = [shown(), current.get()];
    return { count: all.length, render: (at) => row(all[at] as Key, all[at] === selected), choose: (at) => chosen.set(all[at]) };
  });
  const content = live(h('div.scroll.sunken'), () => value.show(({ json }) => h('pre.padded', {}, written(JSON.parse(json)))));
  const none = () => empty(text.get() ? 'No key matches' : 'Redis had no keys at this moment');
  return column(
    bar(
      control,
      field('Filter keys', text),
      spacer(),
      live(h('span.group'), () => {
        const [key, event] = [current.get(), keys.get()?.event];
        return [asOf(event), key && event && whyButton(key, event)];
      }),
    ),
    onlyIf(() => current.get(), keys.fades(h('div.halves', {}, list.element, content))),
    live(h('div'), () => !current.get() && keys.show(none)),
  );
}
