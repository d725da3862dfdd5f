import { bytesOf } from '../../../agent/node/shared/codec.ts';
import { runtime, toBytes } from './log.ts';
import { type Bytes, bytes, types } from './native.ts';
import { binding, codedError, define } from './registry.ts';

type Needle = (value: never, encoding: number) => Uint8Array;

const encodingName = (index: number) => binding<{ encodings: string[] }>('string_decoder').encodings[index] ?? 'utf8';

function search(within: Uint8Array, sought: Uint8Array, offset: number, forwards: boolean, step: number): number {
  let from = offset < 0 ? offset + within.length : offset;
  if (from < 0 && !forwards && sought.length > 0) return -1;
  from = Math.max(0, Math.min(from, within.length));
  if (sought.length === 0) return from;
  for (;;) {
    const start = forwards ? from : 0;
    const found = bytes.indexOf(within.subarray(start, forwards ? undefined : from + sought.length), sought, forwards);
    if (found < 0 || (start + found) % step === 0) return found < 0 ? -1 : start + found;
    from = start + found + (forwards ? 1 : -1);
  }
}

const finder = (needle: Needle) => (within: Bytes, value: never, offset: number, encoding: number, forwards: boolean, end?: number) =>
  search(bytesOf(within).subarray(0, end), needle(value, encoding), offset, forwards, encodingName(encoding) === 'utf16le' ? 2 : 1);

function fill(target: Bytes, value: unknown, start: number, end: number, encoding?: string): number | undefined {
  const whole = bytesOf(target);
  if (start > end || end > whole.length) return -2;
  const part = whole.subarray(start, end);
  let pattern: Uint8Array;
  if (typeof value === 'string') pattern = toBytes(value, encoding?.toLowerCase() ?? 'utf8');
  else pattern = ArrayBuffer.isView(value) ? bytesOf(value) : Uint8Array.of(Number(value));
  if (pattern.length === 0) return part.length === 0 ? undefined : -1;
  part.set(pattern.subarray(0, part.length));
  for (let done = pattern.length; done < part.length; done *= 2) part.copyWithin(done, 0, done);
  return undefined;
}

/** Negative results are the library's codes for what is wrong. */
function atob(input: string): string | number {
  const spaceless = input.replace(/[\t\n\f\r ]/g, '');
  const text = spaceless.length % 4 === 0 ? spaceless.replace(/==?$/, '') : spaceless;
  if (/[^A-Za-z0-9+/]/.test(text)) return -2;
  return text.length % 4 === 1 ? -1 : bytes.decode(bytes.encode(text, 'base64'), 'latin1');
}

function compareOffset(
  source: Bytes,
  target: Bytes,
  targetStart: number,
  sourceStart: number,
  targetEnd: number,
  sourceEnd: number,
): number {
  if (sourceStart > source.byteLength) throw codedError(RangeError, 'ERR_OUT_OF_RANGE', 'The value of "sourceStart" is out of range.');
  if (targetStart > target.byteLength) throw codedError(RangeError, 'ERR_OUT_OF_RANGE', 'The value of "targetStart" is out of range.');
  return bytes.compare(bytesOf(source).subarray(sourceStart, sourceEnd), bytesOf(target).subarray(targetStart, targetEnd));
}

define('buffer', (target) => {
  const natives = bytes as unknown as Record<string, unknown>;
  for (const name of Object.keys(target)) target[name] = natives[name.replace(/Static$/, '')] ?? target[name];
  Object.assign(target, {
    setBufferPrototype(prototype: object) {
      runtime.bufferPrototype = prototype;
    },
    createUnsafeArrayBuffer: (size: number) => new ArrayBuffer(size),
    getZeroFillToggle: () => new Uint32Array(1),
    createFromString: (text: string, encoding: number) =>
      Object.setPrototypeOf(toBytes(text, encodingName(encoding)), runtime.bufferPrototype),
    stringLengthUtf8: (data: Bytes) => bytes.decode(data, 'utf8').length,
    fill,
    compareOffset,
    indexOfString: finder((text: string, encoding) => toBytes(text, encodingName(encoding))),
    indexOfBuffer: finder(bytesOf),
    indexOfNumber: (within: Bytes, value: number, offset: number, forwards: boolean, end?: number) =>
      search(bytesOf(within).subarray(0, end), Uint8Array.of(value), offset, forwards, 1),
    swap16: (data: Bytes) => bytes.swap(data, 2),
    swap32: (data: Bytes) => bytes.swap(data, 4),
    swap64: (data: Bytes) => bytes.swap(data, 8),
    atob,
    btoa: (text: string) => (/[^\0-\xff]/.test(text) ? -1 : bytes.decode(bytes.encode(text, 'latin1'), 'base64')),
    setDetachKey() {},
    detachArrayBuffer(buffer: ArrayBuffer) {
      const copy = buffer.slice(0);
      types.detach(buffer);
      return copy;
    },
    copyArrayBuffer(to: ArrayBuffer, at: number, from: ArrayBuffer, start: number, size: number) {
      new Uint8Array(to, at, size).set(new Uint8Array(from, start, size));
    },
  });
});
