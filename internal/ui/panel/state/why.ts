import { computed, effect, remembered, Signal } from '../lib/signal.ts';
import type { Graph, Question } from '../protocol.ts';
import { call } from './client.ts';
import { goTo, goToLine } from './pause.ts';
import { hostOf, place } from './place.ts';
import { aboutRun, hiddenHosts, order } from './runs.ts';

export function question(): Question | undefined {
  try {
    return JSON.parse(place.why.get()) ?? undefined;
  } catch {
    return undefined; // nothing has been asked, or a link was cut short
  }
}

export const followControl = remembered('why.control', false);
export const unfolded = new Signal<number[]>([]);
export const pruned = new Signal<number[]>([]);
export const selectedNode = new Signal<number | undefined>(undefined);

export function ask(asked: Question): void {
  place.why.set(JSON.stringify(asked));
  place.side.set('why');
}

effect(() => {
  place.why.get();
  if (unfolded.peek().length > 0) unfolded.set([]);
  pruned.set([]);
  selectedNode.set(undefined);
});

export const answer = aboutRun((run, superseded) => {
  const asked = question();
  const hidden = hiddenHosts.get();
  const hosts = hidden.size > 0 ? order.get()?.hosts.flatMap(({ name }) => (hidden.has(name) ? [] : name)) : undefined;
  return asked && call('why', { run, question: asked, control: followControl.get(), hosts, unfold: unfolded.get() }, superseded);
});

// An old answer must not stand under a new question.
effect(() => {
  place.why.get();
  answer.value.set(undefined);
});

/** The answer without the nodes that the user pruned, or anything that mattered only through them. */
export function remaining(graph: Graph): Graph {
  const cut = new Set(pruned.get());
  const causes = Map.groupBy(graph.edges, ({ to }) => to);
  if (cut.size === 0) return graph;
  const kept = new Set([graph.root]);
  for (const id of kept) for (const { from } of causes.get(id) ?? []) if (!cut.has(from)) kept.add(from);
  return {
    ...graph,
    nodes: graph.nodes.filter(({ id }) => kept.has(id)),
    edges: graph.edges.filter(({ from, to }) => kept.has(from) && kept.has(to)),
    story: graph.story.filter(({ id }) => kept.has(id)),
  };
}

const whyIsShown = computed(() => place.side.get() === 'why' || place.view.get() === 'graph');

export function storyEvents(): string[] {
  const graph = answer.get();
  return graph && whyIsShown.get() ? remaining(graph).story.map(({ event }) => event) : [];
}

/** Goes to the moment of a node of the graph, or of a step of a path. */
export function visit({ event = '', file, line, hit }: { event?: string; file?: string; line?: number; hit?: number }): void {
  if (file && line) goToLine({ host: hostOf(event), file, line, hit, event });
  else goTo(event);
}
