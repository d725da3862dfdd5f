import { button, type Child, empty, h, live, section } from '../lib/dom.ts';
import { bytes } from '../lib/format.ts';
import { type Readable, Signal } from '../lib/signal.ts';
import type { EventDetail, LoggedValue, Message } from '../protocol.ts';
import { call } from '../state/client.ts';
import { place, selectedEvent } from '../state/place.ts';
import { aboutRun } from '../state/runs.ts';
import { eventChip, eventLink, spacer } from './parts.ts';

/** Indents a text that is JSON, or that ends in a line of it as an HTTP message may. */
function readable(text: string): string {
  const start = text.lastIndexOf('\n') + 1;
  try {
    const value: unknown = JSON.parse(text.slice(start));
    // Parsing can change large numbers and repeated keys, and then the text must stand as it came.
    return JSON.stringify(value) === text.slice(start) ? text.slice(0, start) + JSON.stringify(value, null, 2) : text;
  } catch {
    return text;
  }
}

function messageCard(message: Message, direction: 'from' | 'to', more?: Child): HTMLElement {
  const peers = message.peers.length > 0 ? message.peers.slice(0, 4).map(eventLink) : 'outside the recording';
  const heading = message.type === 'effect' ? h('b', {}, message.channel) : [direction, peers, h('span.words.dim', {}, message.channel)];
  return h(
    'div.message',
    {},
    h('header', {}, heading, spacer(), h('span.size', {}, message.size > 0 ? bytes(message.size) : message.type)),
    message.text && h('pre', {}, readable(message.text), message.cut && '…'),
    message.cut && more,
  );
}

function valueRow({ name, count, first }: LoggedValue): HTMLElement {
  return h(
    'div.row.still',
    {},
    h('span.name', { title: name }, name),
    h('span.words.mono', { title: first }, first),
    count > 1 && h('span.count', {}, `×${count}`),
  );
}

/** What the selected event received, put out and read from outside. */
export function eventDetail(visible: Readable<boolean>): HTMLElement {
  // The log keeps only the start of what no recorded host received. A replay gives the rest.
  const wantedWhole = new Signal('');
  const detail = aboutRun((run, superseded) => {
    const event = selectedEvent.get();
    if (!visible.get() || !event) return undefined;
    const logged = call('event', { run, event }, superseded);
    if (wantedWhole.get() !== `${run} ${event}`) return logged;
    return Promise.all([logged, call('outputs', { run, event }, superseded)]).then(([start, whole]) => ({ ...start, ...whole }));
  });
  const render = ({ event, kind, cause, input, outputs, values }: EventDetail) => {
    const key = `${place.run.get()} ${event}`;
    const more = () => wantedWhole.get() !== key && button('Replay to see all of it', () => wantedWhole.set(key));
    return [
      h('div.row.still.heading', {}, eventChip(event), h('span.words', { title: cause }, h('b', {}, kind), ' ', h('span.dim', {}, cause))),
      input && section('Received', messageCard(input, 'from')),
      outputs.length > 0 &&
        section(
          'Put out',
          outputs.slice(0, 200).map((output) => messageCard(output, 'to', more())),
        ),
      values.length > 0 && section('Read from outside', values.slice(0, 200).map(valueRow)),
    ];
  };
  return live(h('div.scroll'), () => detail.show(render, empty('No event is selected', 'Choose one in the timeline or in a list.')));
}
