// Writes a posted message as JSON, in the same way live and in a replay, and reads it again.

import { arrayOf, base64, bytesOf, typeOf } from './messages.ts';

const { parse, stringify } = JSON;

/** Stands in a message for what has no such form: a Blob, a port, a key. */
export const FOREIGN = '{"$":"foreign"}';

export function serialize(message: unknown): string {
  const seen = new Map<unknown, number>();
  const write = (value: unknown): unknown => {
    const type = typeOf(value);
    if (value === null || /^(boolean|string)$/.test(typeof value) || Number.isFinite(value)) return value;
    if (typeof value !== 'object') return { $: type, v: String(value) };
    if (seen.has(value)) return { $: 'seen', v: seen.get(value) };
    seen.set(value, seen.size);
    const bytes = bytesOf(value);
    if (bytes) return { $: type, v: base64(bytes) };
    if (type === 'Array') return arrayOf(value as unknown[], write);
    if (type === 'Map' || type === 'Set') return { $: type, v: arrayOf(value as Set<unknown>, write) };
    if (type === 'Date') return { $: type, v: Number(value) };
    if (value instanceof RegExp) return { $: type, v: [value.source, value.flags] };
    if (type === 'Error') return { $: type, v: [(value as Error).name, (value as Error).message] };
    if (type !== 'Object') return { $: 'foreign' };
    const fields = Object.fromEntries(Object.entries(value).map(([key, part]) => [key, write(part)]));
    return '$' in fields ? { $: type, v: fields } : fields;
  };
  return stringify(write(message));
}

export function deserialize(text: string): unknown {
  const seen: unknown[] = [];
  const keep = <T>(made: T): T => seen[seen.push(made) - 1] as T;
  const makers = globalThis as unknown as Record<string, new (...args: unknown[]) => Map<unknown, unknown> & Set<unknown>>;
  const fill = (made: object, fields: object) => {
    for (const [key, part] of Object.entries(fields)) (made as Record<string, unknown>)[key] = read(part);
    return made;
  };
  const read = (written: unknown): unknown => {
    if (typeof written !== 'object' || !written) return written;
    const { $: type, v } = written as { $?: string; v: string & string[] };
    if (!type || type === 'Object') return fill(keep(Array.isArray(written) ? [] : {}), type ? v : written);
    if (type === 'seen') return seen[Number(v)];
    if (type === 'Undefined') return undefined;
    if (type === 'Number' || type === 'BigInt') return type === 'Number' ? Number(v) : BigInt(v);
    if (type === 'foreign') return keep(null);
    if (type === 'Date') return keep(new Date(v ?? Number.NaN));
    if (type === 'RegExp') return keep(new RegExp(v[0] as string, v[1]));
    if (type === 'Error') return keep(new (makers[v[0] as string] ?? Error)(v[1]));
    const Maker = makers[type] as (typeof makers)[string];
    if (type !== 'Map' && type !== 'Set') {
      const { buffer } = Uint8Array.from(atob(v), (letter) => letter.charCodeAt(0));
      return keep(type === 'ArrayBuffer' ? buffer : new Maker(buffer));
    }
    const made = keep(new Maker());
    for (const part of v.map(read)) type === 'Set' ? made.add(part) : made.set(...(part as [unknown, unknown]));
    return made;
  };
  return read(parse(text));
}
