// Turns what the browser gives a page into JSON. coordinator/browser/glue/values.ts reads it.

import { nameOf, reader } from './dom/names.ts';
import { newID } from './log.ts';
import { getPrototypeOf } from './natives.ts';
import { arrayOf, base64, bytesOf, typeOf } from './shared/messages.ts';
import { isNode, nodeInterfaces, type Tagged, USUAL_FIELDS } from './shared/surface.ts';
import { MARK } from './transport.ts';

const ids = new WeakMap<object, number>();
/** How the log puts the objects of other frames, and the page's views of them. */
export const tags = new WeakMap<object, Tagged>();
let adopt = (_object: object, _type: string): void => {};

/** Sets the function that is told of each object whose members must be logged. */
export function onOpaque(action: typeof adopt): void {
  adopt = action;
}

export function idOf(object: object): number {
  if (!ids.has(object)) ids.set(object, newID());
  return ids.get(object) as number;
}

/** Names a node by its place in the document, or else by the way down to it from something that has an id. */
export function placeOf(target: object): string {
  const name = isNode(target) && nameOf(target);
  let path = '';
  let at: object | null = target;
  while (!name && isNode(at) && !ids.has(at)) {
    const outer: Node | null = at.parentNode;
    path = ` ${outer && outer.nodeType !== 9 ? Array.prototype.indexOf.call(outer.childNodes, at) : -1}${path}`;
    at = outer ?? (at.nodeType === 9 ? (at as Document).defaultView : at.nodeType === 11 ? (at as ShadowRoot).host : null);
  }
  return name || `object ${at ? ids.get(at) : undefined}${path}`;
}

export function setID(object: object, id: number): void {
  ids.set(object, id);
}

const MODELLED = /^(Response|Request|Headers|URL(SearchParams)?|FormData|\w+Stream|Abort\w+|NodeList|HTMLCollection)$/;
const mapValues = (object: object) => Object.fromEntries(Object.entries(object).map(([key, part]) => [key, encodeValue(part)]));

export function encodeValue(value: unknown): unknown {
  const kind = typeof value;
  if (value === null || kind === 'boolean' || Number.isFinite(value)) return value;
  // Half a surrogate pair would not survive the recorder.
  if (kind === 'string') return /\p{Cs}/u.test(value as string) ? { $: 'string', v: JSON.stringify(value) } : value;
  if (kind !== 'object' && kind !== 'function') return { $: kind, v: kind === 'undefined' ? undefined : String(value) };
  return encodeObject(value as object);
}

// A frame that a script has written to takes that script's address.
const isAdopted = (other: Window) => nodeInterfaces.includes((other as typeof window).Node) && !(MARK in other);

/** Whether a window has no page of its own. It throws for one of another origin. */
export function isBlank(other: Window): boolean {
  const { href } = other.location;
  if (isAdopted(other)) return true;
  if (MARK in other || !/^about:(blank|srcdoc)$/.test(href)) return false;
  const { src = '', srcdoc = '' } = (other.frameElement ?? {}) as HTMLIFrameElement;
  return srcdoc ? !/<script/i.test(srcdoc) : !src.startsWith('http');
}

/** Nothing else can be asked of a window from another origin. */
export const isWindow = (value: unknown): value is Window => Object(value) === value && (value as Window).window === value;

const getLength = reader<number>(globalThis, 'length');
export const getWindow = reader<Window>(globalThis.HTMLIFrameElement?.prototype, 'contentWindow');

export const countFrames = (): number => getLength(globalThis as never);

/** Names the element that holds a frame, by which a replay knows the window whichever way the page gets it. */
export function holderOf(other: object): string | undefined {
  const holder = arrayOf(document.getElementsByTagName('iframe')).find((frame) => getWindow(frame) === other);
  return holder && nameOf(holder);
}

function kindOfWindow(other: Window): string | undefined {
  try {
    if (!isBlank(other)) return undefined;
    if (isAdopted(other)) return 'blank';
  } catch {
    return 'foreign';
  }
  const root = other.document.documentElement;
  adopt(other, 'Window');
  return root?.outerHTML ?? '<html>';
}

function encodeObject(object: object): Tagged {
  if (object === globalThis) return { $: 'window' };
  if (tags.has(object)) return tags.get(object) as Tagged;
  if (isWindow(object)) return { $: 'other window', id: idOf(object), v: kindOfWindow(object), holder: holderOf(object) };
  if (isNode(object)) return { $: 'node', id: ids.get(object), v: placeOf(object) };
  const type = typeOf(object);
  if (type === 'Range' || type === 'StaticRange') {
    const { startContainer, startOffset, endContainer, endOffset } = object as Range;
    return { $: type, v: [startContainer, startOffset, endContainer, endOffset].map(encodeValue) };
  }
  if (/^DOMRect(ReadOnly)?$/.test(type)) {
    const { x, y, width, height } = object as DOMRect;
    return { $: 'DOMRect', v: [x, y, width, height] };
  }
  if (type === 'DOMRectList') return { $: type, v: arrayOf(object as DOMRectList, encodeValue) };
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
    return { $: type, id, v: /^(Array|Map|Set)$/.test(type) ? arrayOf(object as unknown[], encodeValue) : undefined };
  }
  if (MODELLED.test(type) && type !== 'MediaStream') return { $: 'unsupported', v: type };
  return encodeOpaque(object, type, id, known);
}

function encodeOpaque(object: object, type: string, id: number, known: boolean): Tagged {
  // No wrapper sees a read of list[0], so a list is logged with its items.
  const isList = Symbol.iterator in object && 'length' in object && type !== 'CSSStyleDeclaration';
  const items: unknown[] = [];
  if (isList) for (let i = 0; i in object; i++) items.push(encodeValue((object as unknown[])[i]));
  if (known) return { $: 'opaque', id, v: isList ? [type, { ...items }] : [type] };
  adopt(object, type);
  // A few members are the object's own, such as an ImageData's data.
  const own = isList ? { ...items } : mapValues(object);
  return { $: 'opaque', id, v: [type, own] };
}

// These follow from other fields, belong to the dispatch, or are logged when they are read.
const DERIVED =
  /^(isTrusted|type|.*[tT]arget|src.*|eventPhase|defaultPrevented|timeStamp|returnValue|cancelBubble|view|sourceCapabilities|userActivation|animation|storageArea|(offset|layer|page)[XY]|[xy]|(from|to)Element|bubbles|cancelable|composed|[A-Z].*)$/;
/** The fields whose default is null. */
const MAY_BE_EMPTY = new Set(['data', 'state', 'oldValue', 'newValue']);

interface Fields {
  name: string;
  names: string[];
  /** What each field usually is, unless that is nothing. */
  usuals: unknown[];
}

const fieldsByPrototype = new Map<object, Fields>();

function fieldsOf(prototype: object): Fields {
  const fields: Fields = { name: typeOf(prototype), names: [], usuals: [] };
  for (let owner = prototype; getPrototypeOf(owner); owner = getPrototypeOf(owner) as object) {
    for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      if (!get || (name !== 'relatedTarget' && DERIVED.test(name))) continue;
      fields.names.push(name);
      fields.usuals.push(USUAL_FIELDS[fields.name]?.[name]);
    }
  }
  fieldsByPrototype.set(prototype, fields);
  return fields;
}

/** The fields of an event that are not as usual (zero, empty or false), and its interface and flags under `is`. */
export function describeEvent(event: Event): Record<string, unknown> {
  const prototype = getPrototypeOf(event) as object;
  const { name: kind, names, usuals } = fieldsByPrototype.get(prototype) ?? fieldsOf(prototype);
  const flags = +event.bubbles + 2 * +event.cancelable + 4 * +event.composed + 8 * +!event.isTrusted;
  const described: Record<string, unknown> = { is: `${kind} ${event.type} ${flags}` };
  // Most events come while this is still interpreted, and then iterators cost more than the fields.
  for (let at = 0; at < names.length; at++) {
    const name = names[at] as string;
    const field = event[name as 'type'] as unknown;
    if (usuals[at] ? field === usuals[at] : !field && (field === null || !MAY_BE_EMPTY.has(name))) continue;
    described[name] = encodeValue(field);
  }
  if ('clientX' in event) {
    const { pageX, pageY, clientX, clientY } = event as MouseEvent;
    if (pageX !== clientX || pageY !== clientY) Object.assign(described, { pageX, pageY });
  }
  return described;
}
