// The strip that says what went wrong in the run, and offers what to do about it.

import { button, type Child, h, link, live } from '../lib/dom.ts';
import { counted, messageOf } from '../lib/format.ts';
import { icon } from '../lib/icons.ts';
import { choice } from '../lib/layout.ts';
import { effect, Signal } from '../lib/signal.ts';
import type { Divergence, Failure } from '../protocol.ts';
import { making, shrink } from '../state/edits.ts';
import { failures, goToFailure, replay } from '../state/pause.ts';
import { place } from '../state/place.ts';
import { sentence } from '../state/resource.ts';
import { run, runId } from '../state/runs.ts';
import { ask } from '../state/why.ts';
import { eventChip, eventLink, placeText, spacer } from './parts.ts';

/** A place in the list of failures. */
export const chosenFailure = new Signal(0);

effect(() => {
  runId.get();
  chosenFailure.set(0);
});

function show(failure: Failure): void {
  goToFailure(failure);
  place.view.set('source');
}

function failureStrip(failure: Failure): Child {
  const all = failures();
  const choose = (value: string) => {
    chosenFailure.set(Number(value));
    show(all[Number(value)] as Failure);
  };
  const options = all.slice(0, 500).map((_, at): [string, string] => [String(at), `${at + 1} of ${all.length}`]);
  const words = [h('b.words', {}, failure.message), eventChip(failure.event), placeText(failure.file, failure.line)];
  return h(
    'div.strip.bad',
    {},
    icon('failure'),
    all.length > 1 && choice('Failure', options, String(chosenFailure.get()), choose),
    link(words, () => show(failure), failure.message),
    button([icon('why'), 'Why?'], () => ask({ failure: chosenFailure.get() }), {
      class: 'button primary',
      id: 'why',
      title: 'Follow the failure back to its cause',
    }),
    spacer(),
    button([icon('shrink'), 'Shrink'], shrink, {
      id: 'shrink',
      title: 'Find the few events that cause the first failure',
      disabled: making.get(),
    }),
  );
}

function divergenceStrip({ event, message, expected, actual }: Divergence, others: number): Child {
  const detail = [message, expected && `Recorded: ${expected}`, actual && `Replayed: ${actual}`].filter(Boolean).join('\n');
  const words = h('span.words', { title: detail }, sentence(message));
  return h(
    'div.strip.warn',
    {},
    icon('failure'),
    h('b', {}, 'The replay diverged at'),
    eventLink(event),
    words,
    others > 0 && `and on ${counted(others, 'other host')}`,
  );
}

function strips(): Child {
  const error = replay.loading.get() ? undefined : replay.error.get();
  if (error) {
    const words = h('span.words', { title: messageOf(error) }, sentence(messageOf(error)));
    return h(
      'div.strip.warn',
      {},
      icon('failure'),
      h('b', {}, 'Not replayed'),
      words,
      button('Replay', () => replay.reload()),
    );
  }
  const { divergences = [], notes = [] } = replay.get() ?? {};
  const failure = failures()[chosenFailure.get()];
  return [
    failure && failureStrip(failure),
    divergences[0] && divergenceStrip(divergences[0], divergences.length - 1),
    // A live recording's logs have no end yet, which its notes would only say at length.
    !failure &&
      !run.get()?.live &&
      notes[0] &&
      h('div.strip', { title: notes.join('\n') }, h('span.words.dim', {}, notes.map(sentence).join(' '))),
  ];
}

export function banner(): HTMLElement {
  return live(h('div.banner', { role: 'status' }), strips);
}
