// Encodings and checksums, from functions that were taken before the app could replace them.
import { crc32 as slowCrc32 } from '../wire/crc32.ts';
import { optionalBinding } from './internals.ts';
import { Codec } from './shared/codec.ts';

type Slice = (this: Uint8Array, start: number, end: number) => string;

const NodeBuffer = Buffer;
const { base64Slice, utf8Slice } = Buffer.prototype as unknown as { base64Slice: Slice; utf8Slice: Slice };
const { write } = Buffer.prototype as Buffer;
const { byteLength, allocUnsafeSlow, isBuffer } = Buffer;
const { getPrototypeOf } = Object;
const scratch = allocUnsafeSlow(1 << 20);

export const crc32 = (optionalBinding('zlib')?.crc32 ?? slowCrc32) as (data: Uint8Array, sum: number) => number;
export const hasFastCrc32 = crc32 !== slowCrc32;
export const toBase64 = (bytes: Uint8Array) => base64Slice.call(bytes, 0, bytes.length);
export const toText = (bytes: Uint8Array) => utf8Slice.call(bytes, 0, bytes.length);

/** Encodes a string outside Node's pool of buffers, which the app can see. */
export function toBytes(text: string, encoding: string): Uint8Array {
  const target = allocUnsafeSlow(byteLength(text, encoding as BufferEncoding));
  return new Uint8Array(target.buffer, 0, write.call(target, text, 0, target.length, encoding as BufferEncoding));
}

/** As toBytes, but the result is good only until the next call. */
export function toBorrowedBytes(text: string, encoding: string): Uint8Array {
  if (text.length * 3 > scratch.length) return toBytes(text, encoding);
  return new Uint8Array(scratch.buffer, 0, write.call(scratch, text, 0, scratch.length, encoding as BufferEncoding));
}

/** The names of the bindings' classes, by prototype. */
export const classNames = new Map<unknown, string>();

const neverDecoded = (): never => {
  throw new Error('the agent only encodes');
};

export const codec = new Codec({
  toBase64,
  sum: (data) => crc32(typeof data === 'string' ? toBorrowedBytes(data, 'utf8') : data, 0),
  isBuffer: (view) => isBuffer.call(NodeBuffer, view),
  classOf: (value) => classNames.get(getPrototypeOf(value)),
  fromBase64: neverDecoded,
  toBuffer: neverDecoded,
  instantiate: neverDecoded,
});
