// Values that cross a binding, as JSON. What JSON lacks is an object with a `$` tag.
import type { Json, Members } from './types.ts';

/** What the codec needs of its runtime. */
export interface Runtime {
  toBase64(bytes: Uint8Array): string;
  fromBase64(text: string): ArrayBuffer;
  /** The CRC-32 of bytes, or of a string as UTF-8. */
  sum(data: Uint8Array | string): number;
  isBuffer(view: ArrayBufferView): boolean;
  toBuffer(data: ArrayBuffer): Uint8Array;
  /** The name of the binding class that made an object, if one did. */
  classOf(value: object): string | undefined;
  instantiate(className: string): object;
}

type ViewClass = new (data: ArrayBuffer) => ArrayBufferView;

const { getPrototypeOf, getOwnPropertyDescriptor, keys } = Object;
const { isArray } = Array;
const { isView } = ArrayBuffer;
const { toString: tagOf } = Object.prototype;
const globals = globalThis as unknown as Members;
const LONGEST_IN_KEY = 400;

const typeOf = (value: object) => tagOf.call(value).slice(8, -1);

export function bytesOf(data: ArrayBufferView | ArrayBuffer): Uint8Array {
  if (data instanceof Uint8Array) return data;
  return isView(data) ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength) : new Uint8Array(data);
}

export class Codec {
  /** For a native object whose answers depend on what it was given: a digest of all that. */
  readonly histories = new WeakMap<object, number>();
  private readonly runtime: Runtime;

  constructor(runtime: Runtime) {
    this.runtime = runtime;
  }

  encode(value: unknown): Json {
    switch (typeof value) {
      case 'string':
      case 'boolean':
        return value;
      case 'number':
        return Number.isFinite(value) && !Object.is(value, -0) ? value : { $: 'number', v: value === 0 ? '-0' : `${value}` };
      case 'bigint':
        return { $: 'bigint', v: `${value}` };
      case 'symbol':
        return { $: 'symbol', v: value.description ?? '' };
      case 'object':
        return value === null ? null : this.encodeObject(value);
      default:
        return { $: 'undefined' };
    }
  }

  private encodeObject(value: object): Json {
    if (isArray(value)) return Array.from(value, (item) => this.encode(item));
    const type = typeOf(value);
    if (isView(value) || type === 'ArrayBuffer') {
      const isBuffer = isView(value) && this.runtime.isBuffer(value);
      return { $: 'bytes', type: isBuffer ? 'Buffer' : type, v: this.runtime.toBase64(bytesOf(value as ArrayBuffer)) };
    }
    if (type === 'Map' || type === 'Set') return { $: type, v: this.encode([...(value as Set<unknown>)]) };
    if (type === 'Date') return { $: type, v: this.encode((value as Date).getTime()) };
    if (type === 'DOMException') return { $: type, type: (value as Error).name, message: (value as Error).message };
    const fields = this.encodeFields(value);
    if (type === 'Error') return { $: type, type: (value as Error).name, message: (value as Error).message, v: fields };
    const className = this.runtime.classOf(value);
    if (className) return { $: 'native', type: className, history: this.histories.get(value), v: fields };
    if (getPrototypeOf(value) === null) return { $: 'bare', v: fields };
    return '$' in fields ? { $: 'object', v: fields } : fields;
  }

  private encodeFields(value: object): Record<string, Json> {
    const fields: Record<string, Json> = Object.create(null);
    for (const key of keys(value)) fields[key] = this.encode((value as Members)[key]);
    return fields;
  }

  decode(json: Json | undefined): unknown {
    if (typeof json !== 'object' || json === null) return json;
    if (isArray(json)) return json.map((item) => this.decode(item));
    const { $: tag, type, v } = json;
    switch (tag) {
      case undefined:
        return this.decodeFields({}, json);
      case 'number':
        return Number(v);
      case 'bigint':
        return BigInt(v as string);
      case 'symbol':
        return Symbol(v as string);
      case 'bytes':
        return this.decodeBytes(type as string, this.runtime.fromBase64(v as string));
      case 'Map':
        return new Map(this.decode(v) as [unknown, unknown][]);
      case 'Set':
        return new Set(this.decode(v) as unknown[]);
      case 'Date':
        return new Date(this.decode(v) as number);
      case 'Error':
        return this.decodeFields(new ((globals[type as string] ?? Error) as ErrorConstructor)(json.message as string), v);
      case 'DOMException':
        return new (globals.DOMException as new (...args: unknown[]) => object)(json.message, type);
      case 'native': {
        const object = this.runtime.instantiate(type as string);
        if (typeof json.history === 'number') this.histories.set(object, json.history);
        return this.decodeFields(object, v);
      }
      case 'bare':
        return this.decodeFields(Object.create(null), v);
      case 'object':
        return this.decodeFields({}, v);
      default:
        return undefined;
    }
  }

  private decodeBytes(type: string, data: ArrayBuffer): unknown {
    if (type === 'ArrayBuffer') return data;
    return type === 'Buffer' ? this.runtime.toBuffer(data) : new (globals[type] as ViewClass)(data);
  }

  private decodeFields(target: object, fields: Json | undefined): object {
    for (const [key, field] of Object.entries(fields as Record<string, Json>)) {
      Object.defineProperty(target, key, { value: this.decode(field), writable: true, enumerable: true, configurable: true });
    }
    return target;
  }

  /** Names a call by its function and arguments. Whether it waits for a callback is no part of the name. */
  name(functionName: string, args: readonly unknown[]): string {
    let name = functionName;
    for (let i = 0; i < args.length; i++) {
      const word = this.describe(args[i], 0);
      if (word !== '') name += ` ${word}`;
    }
    return name;
  }

  sum(data: Uint8Array | string): number {
    return this.runtime.sum(data);
  }

  private describe(value: unknown, depth: number): string {
    switch (typeof value) {
      case 'string':
        // A name must pass through JSON and UTF-8 unchanged, which half a surrogate pair would not.
        return value.length > LONGEST_IN_KEY || /[\ud800-\udfff]/.test(value) ? `<${value.length}:${this.sum(value)}>` : value;
      case 'number':
      case 'bigint':
      case 'boolean':
        return `${value}`;
      case 'object':
        return value === null || depth > 3 ? '' : this.describeObject(value, depth + 1);
      default:
        return '';
    }
  }

  private describeObject(value: object, depth: number): string {
    if (isView(value) || typeOf(value) === 'ArrayBuffer') {
      const bytes = bytesOf(value as ArrayBuffer);
      return `<${bytes.length}:${this.sum(bytes)}>`;
    }
    if (isArray(value)) return this.describe(`[${Array.from(value, (item) => this.describe(item, depth)).join()}]`, depth);
    if (this.runtime.classOf(value)) return `${this.histories.get(value) ?? ''}`;
    // Descriptors, so that no getter of the app's runs.
    const fields = keys(value).map((key) => `${key}:${this.describe(getOwnPropertyDescriptor(value, key)?.value, depth)}`);
    return fields.length > 0 ? this.describe(`{${fields.join()}}`, depth) : '';
  }
}
