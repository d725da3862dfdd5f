// Records what a page does to another frame or window of its origin, and what such a one does to it.
// The page gets views of the other's objects. coordinator/browser/glue/reach.ts is the twin.

import type { LoggedEvent } from '../../wire/log.ts';
import { begin, log, value } from '../log.ts';
import { apply, enqueue, sourceOf } from '../natives.ts';
import { arrayOf, typeOf } from '../shared/messages.ts';
import { serialize } from '../shared/serial.ts';
import { isNode, type Tagged } from '../shared/surface.ts';
import { type Asked, acceptViews, askedName, isObject, type Method, makeView, perform, type Step, TAKE_NODES } from '../shared/views.ts';
import { MARK } from '../transport.ts';
import { describeEvent, encodeValue, holderOf, idOf, isWindow, tags } from '../values.ts';
import { unhanded } from '../windows.ts';
import { needsView } from './choice.ts';

/** Takes an operation and real objects from another host, and returns the result and whether it was thrown. */
type Serve = (operation: string, args: unknown[], from: Serve) => [result: unknown, threw?: boolean];
type Marked = Record<symbol, { rare(): { link: { serve: Serve } } | undefined } | undefined>;

/** The browser's functions need real objects, unless they only keep them or pass them on, as a promise's `resolve` does. */
const needsReals = (method: Method, self: unknown) =>
  apply(sourceOf, method, []).endsWith('[native code] }') &&
  !/^(|call|apply|bind|bound .*)$/.test(method.name) &&
  !/^(Array|(Weak)?(Map|Set))$/.test(typeOf(self));

const isError = (object: unknown) => /^(Error|DOMException)$/.test(typeOf(object));

/** The steps of the operation that this page is waiting for. */
let steps: Step[] | undefined;
/** The event that holds the steps which come while it waits for none. */
let visit: LoggedEvent | undefined;
let inTurn = false;
let takesViews = false;

function logStep(step: Step): void {
  if (steps) return void steps.push(step);
  if (!visit || visit !== log.current) visit = begin('reach', undefined, []);
  const all = visit.data as (Step | 0)[];
  // A zero says that microtasks have run.
  if (!inTurn) {
    all.push(0);
    enqueue(() => {
      inTurn = false;
    });
  }
  inTurn = true;
  all.push(step);
}

function markupOf(node: Element): string {
  return node.outerHTML ?? node.nodeValue ?? arrayOf(node.childNodes as NodeListOf<Element>, markupOf).join('');
}

/** Describes another frame's object that the browser's own functions must be given as it is. */
function copyOf(object: object): Tagged {
  const { nodeType, name, message } = object as Node & Error;
  if (nodeType) return { $: 'copy', id: idOf(object), v: [nodeType, markupOf(object as Element)] };
  if (isError(object)) return { $: 'error', v: [typeOf(object), name, message] };
  return typeOf(object).endsWith('Event') ? { $: 'event', v: describeEvent(object as Event) } : { $: 'serial', v: serialize(object) };
}

/** Makes one end of the link: this page's, or one with no log for the frames that have no agent. */
function makeEnd(logs: boolean, unlogged?: Serve) {
  const views = new WeakMap<object, object>();
  const reals = new WeakMap<object, object>();
  const exported = new WeakSet<object>();
  const isView = (object: unknown) => reals.has(object as object);
  const isOwn = (object: object) => exported.has(object) || (logs && isNode(object));
  const ownID = (part: unknown) => (isObject(part) && !isView(part) ? idOf(part) : 0);

  function leave(part: unknown): unknown {
    if (isView(part)) return reals.get(part as object);
    if (isObject(part)) exported.add(part);
    return part;
  }

  function enter(real: unknown, from: Serve, name = ''): unknown {
    if (!isObject(real) || (isWindow(real) && !(logs && needsView(real, name)))) return real;
    return views.get(real) ?? (!isWindow(real) && isOwn(real) ? real : view(real, from));
  }

  function serverOf(other: object): Serve {
    try {
      return (other as Marked)[MARK]?.rare()?.link.serve ?? unlogged ?? serve;
    } catch {
      return unlogged ?? serve; // It has gone to another origin.
    }
  }

  function encode(part: unknown): unknown {
    if (typeof part === 'symbol') return { $: 'symbol', v: part.description };
    if (!isObject(part) || isView(part) || isWindow(part) || isNode(part)) return encodeValue(part);
    return isOwn(part) ? { $: 'known', id: idOf(part) } : copyOf(part);
  }

  function view(real: object, from: Serve): object {
    const framed = isWindow(real);
    const type = framed ? 'Window' : typeof real === 'function' ? 'Function' : typeOf(real);
    const postMessage = (...args: [unknown]) => (real as Window).postMessage(...args);
    let climbs = 0;
    const ask = (operation: string, args: unknown[]) => {
      const asked: Asked = { given: args.map(ownID), steps: [] };
      const outer = steps;
      if (logs) steps = value(askedName(operation, idOf(real), args), asked).steps;
      const owner = framed ? serverOf(real) : from;
      const [result, threw] = owner(operation, [real, ...args.map(leave)], serve);
      steps = outer;
      // A loop that climbs to a `top` which the page has got in some unforeseen way is let out.
      climbs = args[0] === 'parent' && result === real ? climbs + 1 : 0;
      const answer = (threw && isError(result)) || climbs > 99 ? result : enter(result, owner, operation === 'get' ? String(args[0]) : '');
      if (logs) Object.assign(asked, { threw, v: encode(answer) });
      if (threw) throw answer;
      return answer;
    };
    const made = makeView(type, ask, framed ? { postMessage } : {});
    views.set(real, made);
    reals.set(made, real);
    if (!logs) return made;
    const tag = framed ? { $: 'other window', id: idOf(real), holder: holderOf(real) } : { $: 'view', id: idOf(real), v: type };
    tags.set(made, tag).set(real, tag);
    if (!takesViews && /Element|Document/.test(type)) {
      takesViews = true;
      acceptViews(`${TAKE_NODES} ResizeObserver IntersectionObserver`, isView, (node, name) => {
        if (name !== 'observe') value('frame node', copyOf(leave(node) as object));
        return leave(node);
      });
    }
    return made;
  }

  const serve: Serve = (operation, [target, ...given], from) => {
    const isNative = /apply|construct/.test(operation) && needsReals(target as Method, given[0]);
    const keeps = (real: unknown) => isNative && typeof real === 'object' && real && !isWindow(real);
    const args = [
      views.get(target as object) ?? leave(target),
      ...given.map((real) => (keeps(real) || (!logs && typeof real !== 'function') ? real : enter(real, from))),
    ];
    const step: Step = [operation, logs ? args.map(encode) : []];
    if (logs) logStep(step);
    let result: unknown;
    let threw: boolean | undefined;
    try {
      result = operation === 'get' ? unhanded(() => perform(operation, args)) : perform(operation, args);
    } catch (thrown) {
      [result, threw] = [thrown, true];
    }
    step[2] = isObject(result) ? { id: ownID(result) } : encode(result);
    return [leave(result), threw];
  };

  return {
    serve,
    enterWindow: (real: Window, name: string) => enter(real, serve, name),
    viewWindow: (real: Window) => view(real, serve),
    /** Takes an object of another window. */
    enterFrom: (other: Window, real: unknown) => enter(real, serverOf(other)),
  };
}

export const link = makeEnd(true, makeEnd(false).serve);
