import { button, type Child, clickable, empty, h, link, live } from '../lib/dom.ts';
import { counted } from '../lib/format.ts';
import { icon } from '../lib/icons.ts';
import { checkbox } from '../lib/layout.ts';
import type { Graph, Node, StoryStep } from '../protocol.ts';
import { failures } from '../state/pause.ts';
import { hostOf, place } from '../state/place.ts';
import { sentence } from '../state/resource.ts';
import { answer, ask, followControl, pruned, question, remaining, selectedNode, unfolded, visit } from '../state/why.ts';
import { bar, caution, column, eventChip, hostColour, note, placeText, spacer, walkable } from '../views/parts.ts';

export function selectNode(node: Node): void {
  selectedNode.set(node.id);
  visit(node);
}

export function nodeWords({ name, value }: Node): HTMLElement {
  const parts = [h('b.words', {}, name), name && value && h('span.dim', {}, '='), h('span.value', {}, value)];
  return h('span.pair.mono', { title: [name, value].filter(Boolean).join(' = ') }, parts);
}

export function noQuestion(): HTMLElement {
  const advice = 'Click any value in Scope or the console, or any element in Page, to follow it back to its origin.';
  const first = failures().length > 0 && button([icon('why'), 'Explain the failure'], () => ask({}));
  return h('div.problem', {}, empty('Where did it come from?', advice), first);
}

/** Asks about one node of the answer, which becomes the end of a story of its own. */
export function follow(node: Node | undefined): void {
  ask({ ...question(), node: node?.id });
}

export function subject(): Child {
  const { expression, selector, failure = 0, node } = question() ?? {};
  const words = expression ?? selector ?? failures()[failure]?.message;
  const shown = h('span.words.mono', { title: words }, words);
  return question() && (node ? link([icon('back'), shown], () => follow(undefined), 'Back to the first question') : shown);
}

export function whyOptions(): Child {
  return [
    live(h('span.group'), () => pruned.get().length > 0 && link(`Restore ${pruned.get().length} pruned`, () => pruned.set([]))),
    checkbox('Control flow', followControl, 'Also follow the conditions that decided what ran'),
  ];
}

function step(node: StoryStep, at: number, story: StoryStep[]): HTMLElement {
  const starts = story[at - 1]?.event !== node.event;
  const others = node.with.map((other) => link(nodeWords(other), () => follow(other), `Where did ${other.name} come from?`));
  const unfold = () => unfolded.set([...unfolded.get(), node.id]);
  const folded =
    Boolean(node.folded) &&
    link(`+${node.folded}`, unfold, `Show the ${counted(node.folded ?? 0, 'step')} of copies and library code before this`);
  const card = h(
    'div.step',
    { 'aria-current': node.id === selectedNode.get(), title: node.code },
    h('div.step-head', {}, h('span.says.mono', {}, node.says), folded, placeText(node.file, node.line)),
    others.length > 0 && h('div.step-foot.with', {}, h('span.dim', {}, 'with'), others),
  );
  const open = () => {
    selectNode(node);
    if (node.file) place.view.set(place.view.get() === 'graph' ? 'graph' : 'source');
  };
  return h(
    'li',
    { style: hostColour(hostOf(node.event)) },
    starts && h('div.between', {}, eventChip(node.event), h('span.words.dim', { title: node.during }, node.during)),
    clickable(card, open),
  );
}

function story(graph: Graph): Child {
  const nodes = remaining(graph).story;
  const notes = graph.notes.map((text) => note(sentence(text)));
  return [caution(graph.doubt), nodes.length > 0 ? h('ol.story', {}, nodes.map(step)) : empty('Nothing in the run leads to it'), notes];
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
