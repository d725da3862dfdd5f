// What a page does to another frame or window of its origin, and what such a one does to it.
// The other is a host of its own, so its answers and its requests come from this page's log.

import { deserialize } from '../../../agent/browser/shared/serial.ts';
import { isNode, type Tagged } from '../../../agent/browser/shared/surface.ts';
import {
  type Asked,
  acceptViews,
  askedName,
  isObject,
  makeView,
  perform,
  type Step,
  TAKE_NODES,
} from '../../../agent/browser/shared/views.ts';
import { go, logged, makeUp, parse, type Steps, unsupported } from './native.ts';
import { decodeValue, objects } from './values.ts';

const READS = /^(get|has|describe|ownKeys)$/;
const views = new WeakSet<object>();
/** The nodes that other frames have handed to this one's DOM, by their ids. */
const copies = new Map<number, Node>();
let takesViews = false;

function copyNode([type, markup]: [number, string]): Node {
  if (type === 3) return document.createTextNode(markup);
  if (type === 8) return document.createComment(markup);
  const template = document.createElement('template');
  template.innerHTML = markup;
  const isWhole = type === 9 || /^<(html|head|body)\b/.test(markup);
  if (!isWhole) return document.adoptNode(type === 1 ? (template.content.firstChild as Node) : template.content);
  const parsed = new DOMParser().parseFromString(markup, 'text/html');
  return type === 9 ? parsed : (parsed.querySelector(markup.slice(1, 5)) as Node);
}

function decode(part: unknown): unknown {
  const { $: type, id = 0, v: content } = (part ?? {}) as Tagged;
  if (type === 'serial') return deserialize(content as string);
  if (type === 'symbol') return /^Symbol\./.test(`${content}`) ? Symbol[`${content}`.slice(7) as 'iterator'] : Symbol.for(`${content}`);
  if (type !== 'copy') return decodeValue(part);
  go.doubt(HANDED);
  if (!copies.has(id)) copies.set(id, copyNode(content as [number, string]));
  return copies.get(id);
}

function serve([operation, args, recorded]: Step): void {
  const isGone = (arg: unknown) => (arg as Tagged)?.$ === 'known' && !objects.has((arg as Tagged).id as number);
  if (args.some(isGone)) unsupported("another frame's use of an object that this one no longer gives it");
  const given = args.map(decode);
  let result: unknown;
  try {
    result = perform(operation, given);
  } catch (thrown) {
    result = thrown;
  }
  const wasObject = isObject(recorded) && !('$' in recorded);
  const id = wasObject && (recorded as Tagged).id;
  if (id) objects.set(id, result);
  // The other frame's replay goes on with the recorded answer.
  if (go.edited && operation !== 'ownKeys' && (wasObject ? !isObject(result) : !Object.is(result, decode(recorded)))) {
    unsupported(`another answer than the recorded one to another frame's ${operation} ${typeof given[1] === 'string' ? given[1] : ''}`);
  }
}

/** Runs an event that holds what other frames have done to this one. A zero lets microtasks run. */
export function* serveAll(steps: (Step | 0)[]): Steps {
  for (const step of steps) {
    if (step) serve(step);
    else yield undefined;
  }
}

/** Gives a list with the answer to a read that needs no log, if it is one. */
type Model = (name: unknown) => unknown[] | undefined;

const HANDED = 'a change to a node, or an event at it, after it has been handed to another frame';
const UNSEEN = ': the page has used a window that the agent could not stand in for, such as top';

function ask(id: number, operation: string, args: unknown[], model?: Model): unknown {
  const name = askedName(operation, id, args);
  const what = typeof args[0] === 'string' && operation !== 'apply' ? `${operation} ${args[0]}` : 'a call';
  const recall = () => {
    const json = go.edited && READS.test(operation) && go.recall(name);
    return json
      ? makeUp<Asked>(name, { ...parse(json), steps: [] })
      : unsupported(`${what} in another window, which the log does not have${model && !go.edited ? UNSEEN : ''}`);
  };
  const recorded = logged<Asked>(name);
  const modelled = !recorded && operation === 'get' && model?.(args[0]);
  if (modelled) return modelled[0];
  if (args.some(isNode)) go.doubt(HANDED);
  const { given, steps, threw, v: answer } = recorded || recall();
  for (let at = 0; at < given.length; at++) if (given[at]) objects.set(given[at] as number, args[at]);
  for (const step of steps) serve(step);
  if (threw) throw decode(answer);
  return decode(answer);
}

/** Makes the view that has an id in the log. `own` is as for makeView. */
export function viewOf(id: () => number, type: string, own?: Record<string, unknown>, model?: Model): object {
  const made = makeView(type, (operation, args) => ask(id(), operation, args, model), own);
  views.add(made);
  if (!takesViews && /Element|Document/.test(type)) {
    takesViews = true;
    acceptViews(
      TAKE_NODES,
      (value) => views.has(value as object),
      (_, name) => copyNode((logged<Tagged>('frame node') ?? unsupported(`${name} with a node of another frame`)).v as [number, string]),
    );
  }
  return made;
}
