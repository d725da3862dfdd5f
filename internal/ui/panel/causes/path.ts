import { type Child, clickable, empty, h, live, section } from '../lib/dom.ts';
import { type Readable, Signal } from '../lib/signal.ts';
import type { Path, PathStep } from '../protocol.ts';
import { call } from '../state/client.ts';
import { failures } from '../state/pause.ts';
import { place } from '../state/place.ts';
import { aboutRun } from '../state/runs.ts';
import { visit } from '../state/why.ts';
import { chosenFailure } from '../views/banner.ts';
import { badge, caution, eventChip, note, placeText, walkable } from '../views/parts.ts';

/** The steps of a crash path, indented by the depth of calls, and then its listeners. */
export function pathSteps({ object, steps, listeners }: Path, current: PathStep | undefined, choose: (step: PathStep) => void): Child {
  let depth = 0;
  const row = (step: PathStep, at: number, all: PathStep[]) => {
    const { label, event, file, line, text } = step;
    if (label === 'exit') depth = Math.max(0, depth - 1);
    const element = h(
      'div.row.path-step',
      { 'aria-current': step === current, title: text },
      badge(label),
      h('span.words.mono', { style: `padding-left:${all === steps ? Math.min(depth, 8) : 0}ch` }, text),
      event && event !== all[at - 1]?.event && eventChip(event),
      placeText(file, line),
    );
    if (label === 'enter') depth++;
    return clickable(element, () => choose(step));
  };
  return [
    object && h('div.row.still.heading', {}, h('span.dim', {}, 'About'), h('span.words.mono', { title: object }, object)),
    steps.map(row),
    listeners.length > 0 && section('Listeners, from the start to the crash', listeners.map(row)),
  ];
}

export function pathView(visible: Readable<boolean>): HTMLElement {
  const path = aboutRun((run, superseded) =>
    visible.get() && failures().length > 0 ? call('path', { run, failure: chosenFailure.get() }, superseded) : undefined,
  );
  const current = new Signal<PathStep | undefined>(undefined);
  const choose = (step: PathStep) => {
    current.set(step);
    visit(step);
    place.view.set('source');
  };
  const render = (found: Path) => [
    caution(found.doubt),
    pathSteps(found, current.get(), choose),
    note(!found.complete && 'The path does not reach back to where the object was made. ', 'The up and down arrows walk it.'),
  ];
  const idle = empty('This run has no failure', 'A crash path leads from the making of an object to the crash that it caused.');
  return walkable(
    live(h('div.scroll'), () => path.show(render, idle)),
    '.path-step',
  );
}
