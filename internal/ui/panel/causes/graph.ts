import { type Child, clickable, h, iconButton, live, svg } from '../lib/dom.ts';
import { counted } from '../lib/format.ts';
import { type Readable, Signal } from '../lib/signal.ts';
import type { Graph, Node } from '../protocol.ts';
import { hostOf, place } from '../state/place.ts';
import { answer, pruned, remaining, selectedNode } from '../state/why.ts';
import { bar, column, hostColour, placeText, spacer } from '../views/parts.ts';
import { CARD_HEIGHT, COLUMN_GAP, type Layout, layOut, route } from './layout.ts';
import { nodeWords, noQuestion, selectNode, subject, unfoldLink, whyOptions } from './story.ts';

function card(node: Node, { boxes, cardWidth }: Layout, inStory: boolean): HTMLElement {
  const { x, y } = boxes.get(node.id) ?? { x: 0, y: 0 };
  const toSource = () => {
    selectNode(node);
    place.view.set('source');
  };
  const actions = [
    node.file && iconButton('console', 'Go to the source', toSource),
    iconButton('close', 'Prune this, and what only leads to it', () => pruned.set([...pruned.get(), node.id])),
  ];
  const style = `${hostColour(hostOf(node.event))}; left:${x}px; top:${y}px; width:${cardWidth}px; height:${CARD_HEIGHT}px`;
  const element = h(
    `div.node.${inStory ? 'main' : ''}`,
    { style, 'aria-current': node.id === selectedNode.get(), on: { dblclick: toSource } },
    h('div.step-head', {}, nodeWords(node)),
    h(
      'div.step-foot',
      {},
      placeText(node.file, node.line) || h('span.place', {}, node.event),
      spacer(),
      unfoldLink(node, `+${node.folded}`),
    ),
    h('div.node-actions', {}, actions),
  );
  return clickable(element, () => selectNode(node));
}

function arrows({ edges, story }: Graph, { boxes, cardWidth }: Layout): SVGElement {
  const head = svg('path', { d: 'M0 0L6 3L0 6z', fill: 'context-stroke' });
  const marker = svg(
    'marker',
    { id: 'head', markerWidth: 6, markerHeight: 6, refX: 6, refY: 3, orient: 'auto', markerUnits: 'userSpaceOnUse' },
    head,
  );
  const paths = edges.map(({ from, to, kind }) => {
    const [start, end] = [boxes.get(from), boxes.get(to)];
    const notable = (story.includes(from) && story.includes(to)) || [from, to].includes(selectedNode.get() ?? -1);
    return (
      start &&
      end &&
      svg('path', { d: route(start, end, cardWidth), class: `edge ${kind} ${notable ? 'main' : ''}` }, svg('title', {}, kind))
    );
  });
  return svg('svg', { class: 'edges', 'aria-hidden': 'true' }, marker, paths);
}

function diagram(graph: Graph, room: number): Child {
  const layout = layOut(graph, room);
  const width = `width:${layout.hosts.length * (layout.cardWidth + COLUMN_GAP) + 12}px`;
  const heading = (host: string) =>
    h('span.chip', { style: `${hostColour(host)}; width:${layout.cardWidth}px; margin-left:${COLUMN_GAP}px` }, host);
  const cards = graph.nodes.map((node) => card(node, layout, graph.story.includes(node.id)));
  return [
    h('div.graph-hosts', { style: width }, layout.hosts.map(heading)),
    h('div.graph', { style: `${width}; height:${layout.height}px` }, arrows(graph, layout), cards),
  ];
}

export function graphView(visible: Readable<boolean>): HTMLElement {
  const room = new Signal(0);
  const area = h('div.scroll.sunken');
  new ResizeObserver(() => room.set(area.clientWidth)).observe(area);
  live(area, () => visible.get() && answer.show((graph) => diagram(remaining(graph), room.get()), noQuestion()));
  const count = live(h('span.count'), () => answer.get() && counted(remaining(answer.get() as Graph).nodes.length, 'value'));
  return column(bar(live(h('span.group.shrinks'), subject), spacer(), count, whyOptions()), area);
}
