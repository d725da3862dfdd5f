import { typeOf } from '../../../agent/browser/shared/messages.ts';
import { define, globals, go } from './native.ts';

const ERRORS = /^(Eval|Range|Reference|Syntax|Type|URI)Error$/;
/** The platform's objects that can be copied or handed over. A replay can share them. */
const SHARED = /^(Blob|File|FileList|ImageData|ImageBitmap|MessagePort|CryptoKey|DOM(Exception|Rect|Point|Matrix)\w*)$/;

/** Copies a value as postMessage and the history do. `action` names the caller, for errors. */
export function clone(value: unknown, action: string, copies = new Map<unknown, unknown>()): unknown {
  const refuse = (what: string) => new DOMException(`Failed to execute ${action}: ${what} could not be cloned.`, 'DataCloneError');
  if (typeof value === 'function' || typeof value === 'symbol') throw refuse(String(value));
  if (typeof value !== 'object' || !value) return value;
  if (copies.has(value)) return copies.get(value);
  const type = typeOf(value);
  const inner = (part: unknown) => clone(part, action, copies);
  const keep = <T>(copy: T): T => copies.set(value, copy) && copy;
  const Maker = globals[type] as new (...args: unknown[]) => object;
  if (SHARED.test(type)) return value;
  if (/^(Boolean|Number|String|BigInt)$/.test(type)) return keep(Object(value.valueOf()));
  if (type === 'Date' || type === 'RegExp') return keep(new Maker(value));
  if (type === 'ArrayBuffer') return keep((value as ArrayBuffer).slice(0));
  if (ArrayBuffer.isView(value))
    return keep(new Maker(inner(value.buffer), value.byteOffset, (value as Uint8Array).length ?? value.byteLength));
  if (value instanceof Map) {
    const copy = keep(new Map());
    for (const [key, part] of value) copy.set(inner(key), inner(part));
    return copy;
  }
  if (value instanceof Set) {
    const copy = keep(new Set());
    for (const part of value) copy.add(inner(part));
    return copy;
  }
  if (value instanceof Error) {
    const copy = keep(new (ERRORS.test(value.name) ? (globals[value.name] as ErrorConstructor) : Error)(value.message));
    copy.stack = value.stack;
    return copy;
  }
  if (type !== 'Object' && type !== 'Array' && globals[type]) throw refuse(value instanceof EventTarget ? `${type} object` : `#<${type}>`);
  const copy = keep(Array.isArray(value) ? new Array(value.length) : {}) as Record<string, unknown>;
  for (const [key, part] of Object.entries(value)) copy[key] = inner(part);
  return copy;
}

/** Takes a transfer list, or options that may have one, and returns the list. Its buffers are emptied, so this comes after the copy. */
export function handOver(transfer: unknown): unknown[] {
  const handed = Array.isArray(transfer) ? transfer : ((transfer as StructuredSerializeOptions)?.transfer ?? []);
  for (const item of handed) if (typeOf(item) === 'ArrayBuffer') go.detach(item);
  return handed;
}

define(window, {
  structuredClone(value: unknown, options: unknown = undefined) {
    const copy = clone(value, "'structuredClone' on 'Window'");
    handOver(options);
    return copy;
  },
});
