import { type Child, clickable, empty, h, iconButton, link, live, section } from '../lib/dom.ts';
import type { Frame, Pause } from '../protocol.ts';
import { frameNumber, type Mark, marks, pause, replay, scopes, selectFrame, setMark } from '../state/pause.ts';
import { place, showSource } from '../state/place.ts';
import { note, placeText, walkable } from './parts.ts';
import { valueTree } from './value.ts';

const opened = new Set<string>();

function variables(): Child {
  if (!pause.get()?.stack.length) return undefined;
  return scopes.show(({ at, scopes }) => {
    const filled = scopes.filter(({ variables }) => variables.length > 0);
    if (filled.length === 0) return section('Variables', note('None here'));
    return filled.map(({ name, variables }) =>
      section(
        name,
        variables.map((variable) => valueTree(at, { ...variable, expression: variable.name }, opened)),
      ),
    );
  });
}

function frameRow({ function: name, file, line }: Frame, number: number): HTMLElement {
  const row = h(
    'div.row',
    { 'aria-current': number === frameNumber.get() },
    h('span.words.mono', {}, name || '(anonymous)'),
    placeText(file, line),
  );
  return clickable(row, () => selectFrame(number));
}

function stack({ stack }: Pause): Child {
  if (stack.length > 0) return section('Call stack', stack.slice(0, 200).map(frameRow));
  return empty(
    "This event ran none of the app's code",
    'Step to the nearest statement, or see ',
    link('what it received and sent', () => place.side.set('event')),
    '.',
  );
}

function markRow({ file, line, condition, log }: Mark): HTMLElement {
  const words = [log && `log ${log}`, condition && `if ${condition}`].filter(Boolean).join(' ');
  const remove = iconButton('close', `Remove the mark at ${file}:${line}`, () => setMark(file, line, undefined));
  const row = h('div.row', {}, h(`span.dot.${log ? 'logs' : 'stops'}`), placeText(file, line), h('span.words.mono.dim', {}, words), remove);
  return clickable(row, () => {
    showSource(place.host.get(), file, line);
    place.view.set('source');
  });
}

export function scopeView(): HTMLElement {
  const notPaused = empty('Not paused', 'Choose an event to go there.');
  const noMarks = note('Click a line number for a breakpoint. Right-click it for a condition or a log point.');
  return h(
    'div.scroll',
    {},
    walkable(
      live(h('div.stack'), () => replay.show(() => pause.show(stack, notPaused), notPaused)),
      '.row',
    ),
    scopes.fades(live(h('div.variables'), variables)),
    section(
      'Breakpoints',
      live(h('div'), () => (marks().length > 0 ? marks().map(markRow) : noMarks)),
    ),
  );
}
