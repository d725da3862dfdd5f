// The two lists of events: all of them, and those that carry a message.

import { type Child, empty, h, live, onlyIf } from '../lib/dom.ts';
import { bytes, counted, lowerBound, seconds } from '../lib/format.ts';
import { icon } from '../lib/icons.ts';
import { field, toggle } from '../lib/layout.ts';
import { effect, type Readable, Signal } from '../lib/signal.ts';
import { VirtualList } from '../lib/virtual.ts';
import type { EventRow } from '../protocol.ts';
import { failures, goTo } from '../state/pause.ts';
import { hostOf, place } from '../state/place.ts';
import type { Resource } from '../state/resource.ts';
import { aboutRun, filtered, hidesIdle, matches, order, rowOf, selectedIndex } from '../state/runs.ts';
import { selectNeighbour } from '../timeline/timeline.ts';
import { bar, column, eventChip, eventWords, hostColour } from './parts.ts';

const ROW_HEIGHT = 24;

/** Lists the events that `among` holds, or all of them while it holds nothing. */
function eventList(
  label: string,
  among: Resource<number[]>,
  search: () => string,
  cells: (event: string, row: EventRow | undefined) => Child,
): Child {
  const count = () => among.get()?.length ?? order.get()?.length ?? 0;
  const list = new VirtualList(label, ROW_HEIGHT, () => {
    const events = order.get();
    const failed = new Set(failures().map(({ event }) => event));
    const indexAt = (at: number) => among.get()?.[at] ?? at;
    const render = (at: number) => {
      const index = indexAt(at);
      const event = events?.nameOf(index) ?? '';
      return h(
        `div.row.${failed.has(event) ? 'failed' : ''}`,
        { 'aria-current': index === selectedIndex.get() },
        cells(event, events && rowOf(events, index)),
        failed.has(event) && icon('failure'),
        h('time', {}, seconds(events?.times[index] ?? 0)),
      );
    };
    return { count: count(), render, choose: (at) => events && goTo(events.nameOf(indexAt(at))) };
  });
  list.element.addEventListener('keydown', (event) => {
    if (event.key !== 'ArrowUp' && event.key !== 'ArrowDown') return;
    event.preventDefault();
    selectNeighbour(event.key === 'ArrowUp' ? -1 : 1, among.get());
  });
  let revealed = '';
  effect(() => {
    const [index, indexes] = [selectedIndex.get(), among.get()];
    // A live recording's list changes all the time, and must stay where the user has scrolled it.
    const reason = `${index} ${search()}`;
    if (among.loading.get() || reason === revealed) return;
    revealed = reason;
    if (index >= 0) list.reveal(indexes ? lowerBound(indexes, index) : index);
  });
  const nothing = () => (order.get()?.length ? empty('Nothing matches', 'Change the search, or show more hosts.') : empty('No events yet'));
  return [onlyIf(count, list.element), live(h('div'), () => count() === 0 && order.show(nothing))];
}

export function eventsView(): HTMLElement {
  const search = field('Search events', place.find);
  search.id = 'search';
  search.addEventListener('keydown', (event) => {
    if (event.key === 'Enter') selectNeighbour(event.shiftKey ? -1 : 1);
  });
  const count = live(h('span.count', { role: 'status' }), () => (matches.get() ?? order.get())?.length.toLocaleString('en'));
  return column(
    bar(search, count, toggle('filter', 'Hide events in which nothing happened', hidesIdle)),
    eventList(
      'Events',
      matches,
      () => `${place.find.get()} ${hidesIdle.get()}`,
      (event, row) => [eventChip(event), eventWords(row)],
    ),
  );
}

function messageCells(event: string, row: EventRow | undefined): Child {
  const message = row?.received ?? row?.sent;
  if (!row || !message) return h('span.words');
  const [own, peer] = [hostOf(event), hostOf(message.peers[0] ?? 'outside')];
  const end = (host: string) => h('span.chip', { style: hostColour(host) }, host);
  const [from, to] = row.received ? [peer, own] : [own, peer];
  return [
    h('span.route', {}, end(from), h('span.dim', {}, '→'), end(to)),
    h('span.scheme', { title: message.channel }, hostOf(message.channel)),
    h(`span.words.mono.${message.size > 0 ? '' : 'dim'}`, {}, message.summary),
    h('span.size', {}, message.size > 0 && bytes(message.size)),
  ];
}

export function networkView(visible: Readable<boolean>): HTMLElement {
  const text = new Signal('');
  const messages = aboutRun((run, superseded) =>
    visible.get() ? filtered(run, superseded, { text: text.get(), messages: true }) : undefined,
  );
  const count = live(h('span.count', { role: 'status' }), () => counted(messages.get()?.length ?? 0, 'message'));
  const list = column(eventList('Messages', messages, () => `${visible.get()} ${text.get()}`, messageCells));
  list.addEventListener('click', () => place.side.set('event'));
  return column(
    bar(field('Search messages', text), count),
    onlyIf(() => messages.get(), list),
    live(h('div'), () => !messages.get() && messages.absence()),
  );
}
