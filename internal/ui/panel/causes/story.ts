import { button, type Child, clickable, empty, h, link, live } from '../lib/dom.ts';
import { counted } from '../lib/format.ts';
import { icon } from '../lib/icons.ts';
import { checkbox } from '../lib/layout.ts';
import type { Graph, Node } from '../protocol.ts';
import { failures } from '../state/pause.ts';
import { hostOf, place } from '../state/place.ts';
import { sentence } from '../state/resource.ts';
import { answer, ask, followControl, pruned, question, remaining, selectedNode, storyOf, unfolded, visit } from '../state/why.ts';
import { bar, column, eventChip, hostColour, note, placeText, spacer, walkable } from '../views/parts.ts';

export function selectNode(node: Node): void {
  selectedNode.set(node.id);
  visit(node);
}

export function unfoldLink(node: Node, label: Child): Child {
  const unfold = () => unfolded.set([...unfolded.get(), node.id]);
  return (
    Boolean(node.folded) && link(label, unfold, `Show the ${counted(node.folded ?? 0, 'step')} of copies and library code before this`)
  );
}

export function nodeWords({ name, value }: Node): HTMLElement {
  return h('span.words.mono', { title: value }, h('b', {}, name), name && value && h('span.dim', {}, ' = '), h('span.value', {}, value));
}

export function noQuestion(): HTMLElement {
  const advice = 'Click any value in Scope or the console, or any element in Page, to follow it back to its origin.';
  const first = failures().length > 0 && button([icon('why'), 'Explain the failure'], () => ask({}));
  return h('div.problem', {}, empty('Where did it come from?', advice), first);
}

export function subject(): Child {
  const { expression, selector, failure = 0 } = question() ?? {};
  const words = expression ?? selector ?? failures()[failure]?.message;
  return question() && h('span.words.mono', { title: words }, words);
}

export function whyOptions(): Child {
  return [
    live(h('span.group'), () => pruned.get().length > 0 && link(`Restore ${pruned.get().length} pruned`, () => pruned.set([]))),
    checkbox('Branches', followControl, 'Also follow the conditions that decided what ran'),
  ];
}

function step(node: Node, at: number, story: Node[]): HTMLElement {
  const host = hostOf(node.event);
  const before = story[at - 1];
  const crosses = before && hostOf(before.event) !== host;
  const card = h(
    'div.step',
    { 'aria-current': node.id === selectedNode.get() },
    h('div.step-head', {}, nodeWords(node)),
    h(
      'div.step-foot',
      {},
      eventChip(node.event),
      placeText(node.file, node.line),
      h('span.words.mono.dim', { title: node.code }, node.code),
    ),
  );
  const between = [crosses && h('span.dim', {}, `sent to ${host}`), unfoldLink(node, `${counted(node.folded ?? 0, 'step')} folded`)];
  const open = () => {
    selectNode(node);
    if (node.file) place.view.set(place.view.get() === 'graph' ? 'graph' : 'source');
  };
  return h('li', { style: hostColour(host) }, between.some(Boolean) && h('div.between', {}, between), clickable(card, open));
}

function story(graph: Graph): Child {
  const nodes = storyOf(remaining(graph));
  const notes = graph.notes.map((text) => note(sentence(text)));
  return nodes.length > 0 ? [h('ol.story', {}, nodes.map(step)), notes] : [empty('Nothing in the run leads to it'), notes];
}

export function storyView(): HTMLElement {
  const graph = link('Graph', () => place.view.set('graph'), 'See every cause, across hosts');
  return column(
    bar(live(h('span.group.shrinks'), subject), spacer(), whyOptions(), graph),
    walkable(
      live(h('div.scroll'), () => answer.show(story, noQuestion())),
      '.step',
    ),
  );
}
