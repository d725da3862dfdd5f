// Reads what V8, or agent/node/shared/serialize.ts, has written.
import { ERROR_TAGS, REGEXP_FLAGS, VIEW_TAGS } from '../../../agent/node/shared/serialize.ts';
import type { Members } from '../../../agent/node/shared/types.ts';
import { bytes } from './native.ts';

type ViewClass = (new (buffer: ArrayBuffer, offset: number, length: number) => object) & { BYTES_PER_ELEMENT?: number };

const HOLE = Symbol('hole');
const CONSTANTS: Record<string, unknown> = { _: undefined, 0: null, T: true, F: false, '-': HOLE };
const ENCODINGS: Record<string, string> = { '"': 'latin1', c: 'utf16le', S: 'utf8' };
const classesByTag = (tags: Record<string, string>) =>
  Object.fromEntries(Object.entries(tags).map(([name, tag]) => [tag, (globalThis as unknown as Members)[name]]));
const VIEWS = classesByTag(VIEW_TAGS) as Record<string, ViewClass>;
const ERRORS = classesByTag(ERROR_TAGS) as Record<string, ErrorConstructor>;
const broken = () => new Error('Unable to deserialize cloned data.');

export class Reader {
  at = 0;
  version = 0;
  private readonly objects: unknown[] = [];

  constructor(
    private readonly data: Uint8Array,
    private readonly readHost: (reader: Reader) => unknown,
  ) {}

  header(): void {
    if (this.raw(1)[0] !== 0xff) throw new Error('Unable to deserialize cloned data due to invalid or unsupported version.');
    this.version = this.varint();
  }

  raw(size: number): Uint8Array {
    if (this.at + size > this.data.length) throw broken();
    this.at += size;
    return this.data.subarray(this.at - size, this.at);
  }

  /** A copy, in a buffer of its own. */
  buffer(size: number): ArrayBuffer {
    return new Uint8Array(this.raw(size)).buffer;
  }

  bigVarint(): bigint {
    for (let value = 0n, shift = 0n; ; shift += 7n) {
      const byte = this.raw(1)[0] as number;
      value |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

  varint(): number {
    return Number(this.bigVarint());
  }

  double(): number {
    return new Float64Array(this.buffer(8))[0] as number;
  }

  private tag(): string {
    while (this.data[this.at] === 0) this.at++;
    return String.fromCharCode(this.raw(1)[0] as number);
  }

  private takes(tag: string): boolean {
    const found = this.data[this.at] === tag.charCodeAt(0);
    if (found) this.at++;
    return found;
  }

  private keep<T>(object: T): T {
    this.objects.push(object);
    return object;
  }

  /** Gives an object its number before its parts get theirs. */
  private keepLater(make: () => unknown): unknown {
    const id = this.objects.push(undefined) - 1;
    this.objects[id] = make();
    return this.objects[id];
  }

  private bigint(): bigint {
    const bits = this.varint();
    const value = new BigUint64Array(this.buffer(bits >>> 1)).reduceRight((sum, digit) => (sum << 64n) | digit, 0n);
    return bits & 1 ? -value : value;
  }

  value(): unknown {
    const tag = this.tag();
    if (Object.hasOwn(CONSTANTS, tag)) return CONSTANTS[tag];
    if (Object.hasOwn(ENCODINGS, tag)) return bytes.decode(this.raw(this.varint()), ENCODINGS[tag] as string);
    if (tag === 'U') return this.varint();
    if (tag === 'N') return this.double();
    if (tag === 'Z') return this.bigint();
    if (tag === 'I') {
      const zigzag = this.varint();
      return (zigzag >>> 1) ^ -(zigzag & 1);
    }
    const object = this.object(tag);
    if (!/ArrayBuffer]$/.test(Object.prototype.toString.call(object)) || !this.takes('V')) return object;
    const [View, offset, size] = [VIEWS[this.tag()] as ViewClass, this.varint(), this.varint(), this.varint()];
    return this.keep(new View(object as ArrayBuffer, offset, size / (View.BYTES_PER_ELEMENT ?? 1)));
  }

  private object(tag: string): unknown {
    switch (tag) {
      case '^':
        return this.objects[this.varint()];
      case '\\':
        return this.keepLater(() => this.readHost(this));
      case 'o':
        return this.properties(this.keep({}), '{');
      case 'a':
        return this.properties(this.keep(new Array(this.varint())), '@');
      case 'A':
        return this.denseArray();
      case 'D':
        return this.keep(new Date(this.double()));
      case 'n':
        return this.keep(Object(this.double()));
      case 'y':
      case 'x':
        return this.keep(Object(tag === 'y'));
      case 'z':
        return this.keep(Object(this.bigint()));
      case 's':
        return this.keep(Object(this.value()));
      case 'B':
        return this.keep(this.buffer(this.varint()));
      case 'R':
        return this.keep(this.regExp(this.value() as string, this.varint()));
      case ';':
        return this.items(new Map(), ':', (map) => map.set(this.value(), this.value()));
      case "'":
        return this.items(new Set(), ',', (set) => set.add(this.value()));
      case 'r':
        return this.keepLater(() => this.error());
      default:
        throw broken();
    }
  }

  private regExp(source: string, bits: number): RegExp {
    return new RegExp(source, [...REGEXP_FLAGS].filter((_, bit) => bits & (1 << bit)).join(''));
  }

  private items<T>(collection: T, close: string, add: (collection: T) => void): T {
    this.keep(collection);
    while (!this.takes(close)) add(collection);
    this.varint();
    return collection;
  }

  private denseArray(): object {
    const array = this.keep(new Array(this.varint()));
    for (let i = 0; i < array.length; i++) {
      const item = this.value();
      if (item !== HOLE) array[i] = item;
    }
    return this.properties(array, '$');
  }

  private properties(object: object, close: string): object {
    while (!this.takes(close)) {
      Object.defineProperty(object, this.value() as string, { value: this.value(), writable: true, enumerable: true, configurable: true });
    }
    this.varint();
    if (close !== '{') this.varint();
    return object;
  }

  private error(): Error {
    const fields: Members = { stack: undefined };
    let Class = Error;
    for (let tag = this.tag(); tag !== '.'; tag = this.tag()) {
      const field = { m: 'message', s: 'stack', c: 'cause' }[tag];
      if (field) fields[field] = this.value();
      else Class = ERRORS[tag] ?? Error;
    }
    const error = new Class();
    const { stack, ...others } = fields;
    error.stack = stack as string;
    for (const [key, value] of Object.entries(others)) Object.defineProperty(error, key, { value, writable: true, configurable: true });
    return error;
  }
}
