// Writes values in V8's format for structured clones. The replay host has the reader.
import { bytesOf } from './codec.ts';
import type { Members } from './types.ts';

export interface WriterHooks {
  /** What follows `is` in util.types, or "Object". */
  kindOf(value: object): string;
  encode(text: string, encoding: 'latin1' | 'utf16le'): Uint8Array;
  isHost(value: object): boolean;
  writeHost(value: object, writer: Writer): void;
  /** Throws. */
  refuse(value: unknown): never;
  /** No getter is run: what it would give is undefined. */
  isQuiet?: boolean;
  /** What getters have given. A quiet writer takes their values from here, and any other puts them here. */
  gotten?: Map<object, Map<string, unknown>> | undefined;
  /** Whether a buffer is Node's pool, in which anything may lie around a view. Only the view's own bytes are then written. */
  isPool?(buffer: object): boolean;
}

export const VERSION = 15;
export const VIEW_TAGS: Record<string, string> = {
  Int8Array: 'b',
  Uint8Array: 'B',
  Uint8ClampedArray: 'C',
  Int16Array: 'w',
  Uint16Array: 'W',
  Int32Array: 'd',
  Uint32Array: 'D',
  Float16Array: 'h',
  Float32Array: 'f',
  Float64Array: 'F',
  BigInt64Array: 'q',
  BigUint64Array: 'Q',
  DataView: '?',
};
export const ERROR_TAGS: Record<string, string> = {
  EvalError: 'E',
  RangeError: 'R',
  ReferenceError: 'F',
  SyntaxError: 'S',
  TypeError: 'T',
  URIError: 'U',
};
/** A flag's place here is its bit. */
export const REGEXP_FLAGS = 'gimyus dv';

const { keys, getOwnPropertyDescriptor, is } = Object;
const isIndex = (key: string) => `${Number(key) >>> 0}` === key;

export class Writer {
  private data = new Uint8Array(256);
  private size = 0;
  private readonly ids = new Map<object, number>();

  constructor(private readonly hooks: WriterHooks) {}

  take(): Uint8Array {
    const written = this.data.slice(0, this.size);
    this.size = 0;
    return written;
  }

  header(): void {
    this.byte(0xff);
    this.varint(VERSION);
  }

  private reserve(more: number): void {
    if (this.size + more <= this.data.length) return;
    const larger = new Uint8Array(2 * (this.size + more));
    larger.set(this.data);
    this.data = larger;
  }

  private byte(value: number): void {
    this.reserve(1);
    this.data[this.size++] = value;
  }

  private tag(char: string, ...numbers: number[]): void {
    this.byte(char.charCodeAt(0));
    for (const number of numbers) this.varint(number);
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.data.set(bytes, this.size);
    this.size += bytes.length;
  }

  varint(value: number | bigint): void {
    let rest = BigInt(value);
    for (; rest > 0x7fn; rest >>= 7n) this.byte(Number(rest & 0x7fn) | 0x80);
    this.byte(Number(rest));
  }

  double(value: number): void {
    this.raw(new Uint8Array(Float64Array.of(value).buffer));
  }

  private text(text: string): void {
    const isWide = /[^\0-\xff]/.test(text);
    const bytes = this.hooks.encode(text, isWide ? 'utf16le' : 'latin1');
    const lengthSize = Math.max(1, Math.ceil((32 - Math.clz32(bytes.length)) / 7));
    // Two-byte characters start at an even offset.
    if (isWide && (this.size + 1 + lengthSize) % 2 === 1) this.byte(0);
    this.tag(isWide ? 'c' : '"', bytes.length);
    this.raw(bytes);
  }

  private bigint(tag: string, value: bigint): void {
    const digits: bigint[] = [];
    for (let rest = value < 0n ? -value : value; rest > 0n; rest >>= 64n) digits.push(BigInt.asUintN(64, rest));
    this.tag(tag, digits.length * 16 + (value < 0n ? 1 : 0));
    this.raw(new Uint8Array(BigUint64Array.from(digits).buffer));
  }

  value(value: unknown): void {
    if (value === undefined || value === null) this.tag(value === null ? '0' : '_');
    else if (typeof value === 'boolean') this.tag(value ? 'T' : 'F');
    else if (typeof value === 'string') this.text(value);
    else if (typeof value === 'bigint') this.bigint('Z', value);
    else if (typeof value === 'object') this.reference(value);
    else if (typeof value !== 'number') this.hooks.refuse(value);
    else if (is(value, value | 0)) this.tag('I', ((value << 1) ^ (value >> 31)) >>> 0);
    else this.tagged('N', value);
  }

  private tagged(tag: string, number: number): void {
    this.tag(tag);
    this.double(number);
  }

  private reference(object: object): void {
    const id = this.ids.get(object);
    if (id !== undefined) {
      this.tag('^', id);
      return;
    }
    const isHost = this.hooks.isHost(object);
    const isView = !isHost && ArrayBuffer.isView(object);
    const own = isView && this.hooks.isPool?.(object.buffer) ? new Uint8Array(bytesOf(object)) : undefined;
    if (isView) this.reference((own ?? object).buffer);
    this.ids.set(object, this.ids.size);
    if (isHost) {
      this.tag('\\');
      this.hooks.writeHost(object, this);
    } else if (ArrayBuffer.isView(object)) {
      this.tag('V');
      this.tag(VIEW_TAGS[(object as Uint8Array)[Symbol.toStringTag]] as string, (own ?? object).byteOffset, object.byteLength, 0);
    } else {
      this.object(object as never, this.hooks.kindOf(object));
    }
  }

  private object(object: never, kind: string): void {
    if (kind === 'Object') this.properties(object);
    else if (kind === 'Date') this.tagged('D', Date.prototype.getTime.call(object));
    else if (kind === 'NumberObject') this.tagged('n', Number.prototype.valueOf.call(object));
    else if (kind === 'BooleanObject') this.tag(Boolean.prototype.valueOf.call(object) ? 'y' : 'x');
    else if (kind === 'BigIntObject') this.bigint('z', BigInt.prototype.valueOf.call(object));
    else if (kind === 'StringObject') this.prefixed('s', String.prototype.valueOf.call(object));
    else if (kind === 'Map') this.entries(';', [...Map.prototype.entries.call(object)].flat(), ':');
    else if (kind === 'Set') this.entries("'", [...Set.prototype.values.call(object)], ',');
    else if (kind === 'NativeError') this.error(object);
    else if (kind === 'RegExp') {
      const { source, flags } = object as RegExp;
      this.prefixed('R', source);
      this.varint([...flags].reduce((bits, flag) => bits | (1 << REGEXP_FLAGS.indexOf(flag)), 0));
    } else if (kind === 'ArrayBuffer') {
      this.tag('B', (object as ArrayBuffer).byteLength);
      this.raw(bytesOf(object));
    } else this.hooks.refuse(object);
  }

  private prefixed(tag: string, value: unknown): void {
    this.tag(tag);
    this.value(value);
  }

  private entries(open: string, items: unknown[], close: string): void {
    this.tag(open);
    for (const item of items) this.value(item);
    this.tag(close, items.length);
  }

  private read(object: object, key: string): unknown {
    const { isQuiet, gotten } = this.hooks;
    if (isQuiet) return gotten?.get(object)?.has(key) ? gotten.get(object)?.get(key) : getOwnPropertyDescriptor(object, key)?.value;
    const isGetter = gotten && getOwnPropertyDescriptor(object, key)?.get;
    const value = (object as Members)[key];
    if (isGetter) gotten.set(object, (gotten.get(object) ?? new Map()).set(key, value));
    return value;
  }

  private properties(object: object): void {
    const names = keys(object);
    const length = Array.isArray(object) ? object.length : undefined;
    const isDense = length !== undefined && (length === 0 || names[length - 1] === `${length - 1}`);
    const lengths = length === undefined ? [] : [length];
    const [open, close] = length === undefined ? 'o{' : isDense ? 'A$' : 'a@';
    this.tag(open as string, ...lengths);
    if (isDense) for (const name of names.splice(0, length)) this.value(this.read(object, name));
    for (const name of names) {
      this.value(isIndex(name) ? Number(name) : name);
      this.value(this.read(object, name));
    }
    this.tag(close as string, names.length, ...lengths);
  }

  private error(error: Error): void {
    const [message, cause] = [getOwnPropertyDescriptor(error, 'message'), getOwnPropertyDescriptor(error, 'cause')];
    const { name, stack } = error;
    this.tag('r');
    if (Object.hasOwn(ERROR_TAGS, name)) this.tag(ERROR_TAGS[name] as string);
    if (message && 'value' in message) this.prefixed('m', `${message.value}`);
    if (typeof stack === 'string') this.prefixed('s', stack);
    if (cause && 'value' in cause) this.prefixed('c', cause.value);
    this.tag('.');
  }
}
