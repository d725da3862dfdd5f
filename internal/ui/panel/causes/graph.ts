// A whole graph of causes is too much to read. It starts as the story, and grows where the user asks.

import { type Child, clickable, h, iconButton, link, live, svg } from '../lib/dom.ts';
import { counted } from '../lib/format.ts';
import { checkbox } from '../lib/layout.ts';
import { effect, type Readable, Signal } from '../lib/signal.ts';
import type { Edge, Graph, Node } from '../protocol.ts';
import { hostOf, place } from '../state/place.ts';
import { answer, pruned, remaining, selectedNode } from '../state/why.ts';
import { bar, caution, column, hostColour, placeText, spacer } from '../views/parts.ts';
import { CARD_HEIGHT, type Layout, layOut, route } from './layout.ts';
import { follow, nodeWords, noQuestion, selectNode, subject, whyOptions } from './story.ts';

/** The nodes whose causes the user has asked to see. */
const opened = new Signal<number[]>([]);
const showAll = new Signal(false);

effect(() => {
  place.why.get();
  opened.set([]);
});

interface Picture {
  nodes: Node[];
  edges: Edge[];
  main: Set<number>;
  /** How many of a node's causes are not in the picture. */
  unseen(id: number): number;
}

function pictureOf({ nodes, edges, story, root }: Graph): Picture {
  const main = new Set([root, ...story.map(({ id }) => id)]);
  const causes = Map.groupBy(edges, ({ to }) => to);
  const causesOf = (id: number) => (causes.get(id) ?? []).map(({ from }) => from);
  const shown = new Set(showAll.get() ? nodes.map(({ id }) => id) : main);
  for (const id of shown) if (opened.get().includes(id)) for (const cause of causesOf(id)) shown.add(cause);

  const drawn = edges.filter(({ from, to }) => shown.has(from) && shown.has(to));
  const leadsTo = (from: number, to: number) => {
    const reached = new Set([to]);
    for (const id of reached) for (const cause of causesOf(id)) if (shown.has(cause)) reached.add(cause);
    return reached.has(from);
  };
  // Where the way from one step of the story to the next is not in the picture, one edge stands for it.
  for (const [at, step] of story.entries()) {
    const before = story[at - 1];
    if (before && !leadsTo(before.id, step.id)) drawn.push({ from: before.id, to: step.id, kind: 'folded' });
  }
  return {
    nodes: nodes.filter(({ id }) => shown.has(id)),
    edges: drawn,
    main,
    unseen: (id) => causesOf(id).filter((it) => !shown.has(it)).length,
  };
}

function card(node: Node, { main, unseen }: Picture, { boxes, cardWidth }: Layout): HTMLElement {
  const { x, y } = boxes.get(node.id) ?? { x: 0, y: 0 };
  const toSource = () => {
    selectNode(node);
    place.view.set('source');
  };
  const actions = [
    node.file && iconButton('code', 'Go to the source', toSource),
    iconButton('why', 'Ask about this value', () => follow(node)),
    iconButton('close', 'Prune this, and what only leads to it', () => pruned.set([...pruned.get(), node.id])),
  ];
  const more = unseen(node.id);
  const open = more > 0 && link(`+${more}`, () => opened.set([...opened.get(), node.id]), `Show ${counted(more, 'more cause')}`);
  const style = `${hostColour(hostOf(node.event))}; left:${x}px; top:${y}px; width:${cardWidth}px; height:${CARD_HEIGHT}px`;
  const element = h(
    `div.node.${main.has(node.id) ? 'main' : ''}`,
    { style, 'aria-current': node.id === selectedNode.get() },
    h('div.step-head', {}, nodeWords(node)),
    h('div.step-foot', {}, placeText(node.file, node.line) || h('span.place', {}, node.event), spacer(), open),
    h('div.node-actions', {}, actions),
  );
  return clickable(element, () => selectNode(node));
}

function arrows({ edges, main }: Picture, { boxes, cardWidth }: Layout): SVGElement {
  const head = svg('path', { d: 'M0 0L6 3L0 6z', fill: 'context-stroke' });
  const marker = svg(
    'marker',
    { id: 'head', markerWidth: 6, markerHeight: 6, refX: 6, refY: 3, orient: 'auto', markerUnits: 'userSpaceOnUse' },
    head,
  );
  const paths = edges.map(({ from, to, kind }) => {
    const [start, end] = [boxes.get(from), boxes.get(to)];
    const notable = (main.has(from) && main.has(to)) || [from, to].includes(selectedNode.get() ?? -1);
    return (
      start &&
      end &&
      svg('path', { d: route(start, end, cardWidth), class: `edge ${kind} ${notable ? 'main' : ''}` }, svg('title', {}, kind))
    );
  });
  return svg('svg', { class: 'edges', 'aria-hidden': 'true' }, marker, paths);
}

function diagram(picture: Picture, room: number): Child {
  const layout = layOut(picture.nodes, picture.edges, picture.main, room);
  const bands = layout.bands.map(({ host, width }) =>
    h('div.band', { style: `${hostColour(host)}; width:${width}px` }, h('header', {}, host)),
  );
  const cards = picture.nodes.map((node) => card(node, picture, layout));
  return h(
    'div.bands',
    { style: `width:${layout.width}px` },
    h('div.band-row', {}, bands),
    h('div.graph', { style: `height:${layout.height}px` }, arrows(picture, layout), cards),
  );
}

export function graphView(visible: Readable<boolean>): HTMLElement {
  const room = new Signal(0);
  const area = h('div.scroll.graph-area');
  new ResizeObserver(() => room.set(area.clientWidth)).observe(area);
  live(area, () => visible.get() && answer.show((graph) => diagram(pictureOf(remaining(graph)), room.get()), noQuestion()));
  const all = checkbox('All causes', showAll, 'Show every cause, not only the story');
  const doubt = live(h('div'), () => caution(answer.get()?.doubt));
  return column(bar(live(h('span.group.shrinks'), subject), spacer(), all, whyOptions()), doubt, area);
}
