// Turns what the browser gives a page into JSON. coordinator/browser/glue/values.ts reads it.

import { nameOf } from './dom/names.ts';
import { newID } from './log.ts';
import { getPrototypeOf } from './natives.ts';
import { base64, bytesOf, typeOf } from './shared/messages.ts';
import { isNode, type Tagged } from './shared/surface.ts';

const ids = new WeakMap<object, number>();
let adopt = (_object: object, _type: string): void => {};

/** Sets the function that is told of each object whose members must be logged. */
export function onOpaque(action: typeof adopt): void {
  adopt = action;
}

export function idOf(object: object): number {
  if (!ids.has(object)) ids.set(object, newID());
  return ids.get(object) as number;
}

export const knownID = (object: object): number | undefined => ids.get(object);

export function setID(object: object, id: number): void {
  ids.set(object, id);
}

const MODELLED = /^(Response|Request|Headers|URL\w*|FormData|\w+Stream|Range|Selection|Abort\w+|NodeList|HTMLCollection)$/;
const mapValues = (object: object) => Object.fromEntries(Object.entries(object).map(([key, part]) => [key, encodeValue(part)]));

export function encodeValue(value: unknown): unknown {
  const kind = typeof value;
  if (value === null || kind === 'boolean' || Number.isFinite(value)) return value;
  // Half a surrogate pair would not survive the recorder.
  if (kind === 'string') return /\p{Cs}/u.test(value as string) ? { $: 'string', v: JSON.stringify(value) } : value;
  if (kind !== 'object' && kind !== 'function') return { $: kind, v: kind === 'undefined' ? undefined : String(value) };
  return encodeObject(value as object);
}

function kindOfWindow(other: Window): string | undefined {
  try {
    if (other.location.href !== 'about:blank' || (other.frameElement as HTMLIFrameElement)?.src.startsWith('http')) return undefined;
  } catch {
    return 'foreign';
  }
  adopt(other, 'Window');
  return 'blank';
}

function encodeObject(object: object): Tagged {
  if (object === globalThis) return { $: 'window' };
  // Nothing else can be asked of a window from another origin.
  if ((object as Window).window === object) return { $: 'other window', id: idOf(object), v: kindOfWindow(object as Window) };
  if (isNode(object)) return { $: 'node', id: ids.get(object), v: nameOf(object) };
  const type = typeOf(object);
  if (/^DOMRect(ReadOnly)?$/.test(type)) {
    const { x, y, width, height } = object as DOMRect;
    return { $: 'DOMRect', v: [x, y, width, height] };
  }
  if (type === 'DOMRectList') return { $: type, v: Array.from(object as DOMRectList, encodeValue) };
  if (object instanceof Event) return { $: 'event', v: describeEvent(object) };
  if (object instanceof Error) return { $: 'error', v: [type, object.name, object.message] };
  const known = ids.has(object);
  const id = idOf(object);
  const bytes = bytesOf(object);
  const isPlain = type === 'Object' && !getPrototypeOf(getPrototypeOf(object) ?? Object.prototype);
  if (bytes || isPlain || /^(Array|Map|Set|Date|RegExp|Promise|\w*Function|MessagePort)$/.test(type)) {
    if (known) return { $: 'known', id };
    if (bytes) return { $: 'bytes', id, v: [type, base64(bytes)] };
    if (isPlain) return { $: type, id, v: mapValues(object) };
    if (type === 'Date' || type === 'RegExp') return { $: type, id, v: type === 'Date' ? Number(object) : `${object}` };
    if (type === 'MessagePort') adopt(object, type);
    return { $: type, id, v: /^(Array|Map|Set)$/.test(type) ? Array.from(object as unknown[], encodeValue) : undefined };
  }
  if (MODELLED.test(type) && type !== 'MediaStream') return { $: 'unsupported', v: type };
  return encodeOpaque(object, type, id, known);
}

function encodeOpaque(object: object, type: string, id: number, known: boolean): Tagged {
  // No wrapper sees a read of list[0], so a list is logged with its items.
  const isList = Symbol.iterator in object && 'length' in object && type !== 'CSSStyleDeclaration';
  const items: unknown[] = [];
  if (isList) for (let i = 0; i in object; i++) items.push(encodeValue((object as unknown[])[i]));
  if (!known) adopt(object, type);
  return { $: 'opaque', id, v: isList ? [type, items] : [type] };
}

// These follow from other fields, belong to the dispatch, or are logged when they are read.
const DERIVED = /^(isTrusted|type|.*[tT]arget|src.*|eventPhase|defaultPrevented|timeStamp|returnValue|cancelBubble|view|sourceCapabilities|userActivation|animation|storageArea|(offset|layer)[XY]|[xy]|(from|to)Element|bubbles|cancelable|composed|[A-Z].*)$/;
const fieldNames = new Map<object, string[]>();

/** The fields of an event that are not zero, empty or false, and its interface and flags under `is`. */
export function describeEvent(event: Event): Record<string, unknown> {
  const fields = event as unknown as Record<string, unknown>;
  const prototype = getPrototypeOf(event) as object;
  let names = fieldNames.get(prototype);
  if (!names) {
    names = [];
    for (const name in prototype) {
      if ((name === 'relatedTarget' || !DERIVED.test(name)) && typeof fields[name] !== 'function') names.push(name);
    }
    fieldNames.set(prototype, names);
  }
  const flags = +event.bubbles + 2 * +event.cancelable + 4 * +event.composed + 8 * +!event.isTrusted;
  const described: Record<string, unknown> = { is: `${typeOf(event)} ${event.type} ${flags}` };
  for (const name of names) {
    const field = fields[name];
    if (field || (field !== null && /^(data|state|oldValue|newValue)$/.test(name))) described[name] = encodeValue(field);
  }
  return described;
}
