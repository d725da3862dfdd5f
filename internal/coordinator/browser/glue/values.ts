// Turns logged JSON back into what the browser gave the page. agent/browser/values.ts writes it.

import { isNode, type Tagged, USUAL_FIELDS } from '../../../agent/browser/shared/surface.ts';
import { otherWindow } from './frames.ts';
import { defineProperty, type Firing, globals, go, parse, unsupported } from './native.ts';
import { makeOpaque } from './opaque.ts';
import { viewOf } from './reach.ts';
import { rectangle, rectangleList } from './rectangles.ts';

const NativePromise = Promise;

/** What the log's ids stand for. */
export const objects = new Map<number, unknown>();
export const promises = new Map<number, { resolve(value: unknown): void; reject(reason: unknown): void }>();

/** The promises of which the log gives only the moment, and what works out the result of each. */
export const results = new WeakMap<object, () => unknown>();

type Maker = new (...args: unknown[]) => unknown;

function decodeCollection({ $: type, v: content }: Tagged, keep: <T>(made: T) => T): unknown {
  if (type === 'Object') {
    const made = keep<Record<string, unknown>>({});
    for (const [key, part] of Object.entries(content as object)) made[key] = decodeValue(part);
    return made;
  }
  const made = keep(new (globals[type] as Maker)());
  for (const part of (content as unknown[]).map(decodeValue)) {
    if (made instanceof Map) made.set(...(part as [unknown, unknown]));
    else if (made instanceof Set) made.add(part);
    else (made as unknown[]).push(part);
  }
  return made;
}

function decodeError([type, name, message]: string[]): Error {
  if (type === 'DOMException') return new DOMException(message, name);
  return new ((globals[name as string] ?? Error) as ErrorConstructor)(message);
}

/** Returns what placeOf has named. A step of -1 leads to a window's document, its root element, or a shadow root. */
export function find(name: string): EventTarget | undefined {
  if (name === 'window') return window;
  if (!name.startsWith('object ')) return go.find(name);
  const [id, ...path] = name.slice(7).split(' ').map(Number);
  return path.reduce(stepDown, objects.get(id as number) as EventTarget | undefined);
}

function stepDown(at: EventTarget | undefined, index: number): EventTarget | undefined {
  if (!isNode(at)) return (at as Window | undefined)?.document;
  return index >= 0 ? at.childNodes[index] : ((at as Document).documentElement ?? (at as Element).shadowRoot ?? undefined);
}

type Ends = [Node | null, number, Node | null, number];

function decodeRange(type: string, [startContainer, startOffset, endContainer, endOffset]: Ends): unknown {
  const collapsed = startContainer === endContainer && startOffset === endOffset;
  if (type === 'StaticRange') return { startContainer, startOffset, endContainer, endOffset, collapsed };
  const range = document.createRange();
  if (startContainer) range.setStart(startContainer, startOffset);
  if (endContainer) range.setEnd(endContainer, endOffset);
  return range;
}

export function decodeValue(logged: unknown): unknown {
  if (typeof logged !== 'object' || !logged) return logged;
  const { $: type, id = 0, v: content } = logged as Tagged;
  const text = content as string;
  const keep = <T>(made: T): T => objects.set(id, made) && made;
  switch (type) {
    case 'undefined':
      return undefined;
    case 'number':
      return Number(text);
    case 'bigint':
      return BigInt(text);
    case 'string':
      return parse(text);
    case 'window':
      return window;
    case 'other window':
      return keep(otherWindow(id, text, (logged as Tagged).holder));
    case 'view':
      return objects.get(id) ?? keep(viewOf(() => id, text));
    case 'node':
      return objects.get(id) ?? (text ? find(text) : undefined) ?? null;
    case 'Range':
    case 'StaticRange':
      return decodeRange(type, (content as unknown[]).map(decodeValue) as Ends);
    case 'known':
      return objects.get(id);
    case 'DOMRect':
      return rectangle(content as number[]);
    case 'DOMRectList':
      return rectangleList((content as unknown[]).map(decodeValue));
    case 'event': {
      const { kind, type: name, fields } = decodeEvent(window, content as Described);
      if (fields.isTrusted === false) return new (globals[kind] as Maker)(name, fields);
      const event = new Event(name, fields);
      for (const [key, value] of Object.entries(fields)) defineProperty(event, key, { value });
      return Object.setPrototypeOf(event, (globals[kind] ?? Event).prototype);
    }
    case 'error':
      return decodeError(content as string[]);
    case 'bytes': {
      const [view, data] = content as [string, string];
      const buffer = go.fromBase64(data);
      return keep(view === 'ArrayBuffer' ? buffer : new (globals[view] as Maker)(buffer));
    }
    case 'Date':
      return keep(new Date((content as number | null) ?? Number.NaN));
    case 'RegExp':
      return keep(new RegExp(text.slice(1, text.lastIndexOf('/')), text.slice(text.lastIndexOf('/') + 1)));
    case 'MessagePort':
      return keep(new MessagePort());
    case 'Promise':
      return objects.get(id) ?? keep(new NativePromise((resolve, reject) => promises.set(id, { resolve, reject })));
    case 'Object':
    case 'Array':
    case 'Map':
    case 'Set':
      return decodeCollection(logged as Tagged, keep);
    case 'opaque': {
      const [name, own = {}] = content as [string, object?];
      const made = objects.get(id) ?? keep(makeOpaque(name));
      for (const [key, part] of Object.entries(own)) {
        defineProperty(made, key, { value: decodeValue(part), enumerable: true, writable: true, configurable: true });
      }
      return made;
    }
  }
  return unsupported(`a ${text ?? type} that the browser made`);
}

/** An event as the agent describes it: `is` holds its interface, type and flags. */
export type Described = { is: string } & Record<string, unknown>;

export function decodeEvent(target: EventTarget, { is, ...described }: Described): Firing {
  const [, kind, type, digits] = /^(\S+) (.*) (\d+)$/.exec(is) as unknown as [string, string, string, string];
  const flags = Number(digits);
  const fields: Record<string, unknown> = {
    bubbles: !!(flags & 1),
    cancelable: !!(flags & 2),
    composed: !!(flags & 4),
    ...USUAL_FIELDS[kind],
  };
  const beyond = Object.keys(described).filter((name) => (described[name] as Tagged)?.$ === 'unsupported');
  for (const [name, field] of Object.entries(described)) if (!beyond.includes(name)) fields[name] = decodeValue(field);
  const prototype = globals[kind]?.prototype ?? Event.prototype;
  if (prototype === UIEvent.prototype || prototype instanceof UIEvent) fields.view = window;
  if (prototype === MouseEvent.prototype || prototype instanceof MouseEvent) {
    const { clientX: x = 0, clientY: y = 0, pageX = x, pageY = y } = fields;
    Object.assign(fields, { x, y, pageX, pageY });
  }
  // What a page adds to a form that the browser sends comes back with the next page.
  if (kind === 'FormDataEvent') fields.formData = new FormData();
  if (flags & 8) fields.isTrusted = false;
  if (kind in MODELLED_EVENTS) return { target, kind, type, fields };
  // The DOM has no such interface, so the event holds its own fields.
  const prepare = (event: Event) => {
    for (const [name, value] of Object.entries(fields)) if (!(name in event)) defineProperty(event, name, { value, enumerable: true });
    if (kind === 'NavigateEvent') defineProperty(event, 'intercept', { value: () => unsupported('NavigateEvent.intercept') });
    // These stop the replay only if the page reads them.
    for (const name of beyond) defineProperty(event, name, { get: () => decodeValue(described[name]) });
  };
  return { target, kind: 'Event', type, fields, prepare };
}

const MODELLED_EVENTS = Object.fromEntries(
  Object.getOwnPropertyNames(window)
    .filter((name) => name.endsWith('Event'))
    .map((name) => [name, true]),
);
