// StringDecoder, TextEncoder and TextDecoder.
import { bytesOf } from '../../../agent/node/shared/codec.ts';
import { toBuffer, toBytes } from './log.ts';
import { type Bytes, bytes, urls } from './native.ts';
import { codedError, define, provide } from './registry.ts';

export function join(first: Uint8Array, second: Uint8Array): Uint8Array {
  if (first.length === 0) return second;
  const whole = new Uint8Array(first.length + second.length);
  whole.set(first);
  whole.set(second, first.length);
  return whole;
}

/** How many bytes at the end begin a character or group, and how many more it needs. */
function unfinished(data: Uint8Array, encoding: string): [held: number, missing: number] {
  const { length } = data;
  if (encoding === 'base64' || encoding === 'base64url') return [length % 3, (3 - (length % 3)) % 3];
  if (encoding === 'utf16le') {
    if (length % 2 === 1) return [1, 1];
    return length > 0 && ((data[length - 1] as number) & 0xfc) === 0xd8 ? [2, 2] : [0, 0];
  }
  for (let held = 1; encoding === 'utf8' && held <= Math.min(3, length); held++) {
    const ones = Math.clz32(~((data[length - held] as number) << 24));
    if (ones !== 1) return ones > held && ones <= 4 ? [held, ones - held] : [0, 0];
  }
  return [0, 0];
}

define('string_decoder', (target) => {
  const { kMissingBytes = 0, kBufferedBytes = 0, kEncodingField = 0 } = target as Record<string, number>;
  const encodingOf = (state: Uint8Array) => (target.encodings as string[])[state[kEncodingField] as number] as string;
  target.decode = (state: Uint8Array, chunk: Bytes | string) => {
    if (typeof chunk === 'string') return chunk;
    const data = state[kBufferedBytes] ? join(state.subarray(0, state[kBufferedBytes]), bytesOf(chunk)) : bytesOf(chunk);
    const [held, missing] = unfinished(data, encodingOf(state));
    const text = bytes.decode(held ? data.subarray(0, data.length - held) : data, encodingOf(state));
    if (held) state.set(data.subarray(data.length - held));
    state[kBufferedBytes] = held;
    state[kMissingBytes] = missing;
    return text;
  };
  target.flush = (state: Uint8Array) => {
    const text = bytes.decode(state.subarray(0, state[kBufferedBytes]), encodingOf(state));
    state[kBufferedBytes] = 0;
    state[kMissingBytes] = 0;
    return text;
  };
});

const invalid = (charset: string) =>
  codedError(TypeError, 'ERR_ENCODING_INVALID_ENCODED_DATA', `The encoded data was not valid for encoding ${charset}`);
const withoutMark = (text: string) => (text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
const encodeIntoResults = new Uint32Array(2);

provide('encoding_binding', {
  encodeIntoResults,
  encodeUtf8String: (text: string) => toBytes(text, 'utf8'),
  encodeInto(text: string, target: Uint8Array) {
    const size = bytes.utf8Write(target, text);
    encodeIntoResults[0] = bytes.decode(target.subarray(0, size), 'utf8').length;
    encodeIntoResults[1] = size;
  },
  decodeUTF8(data: Bytes, keepsMark: boolean, fatal: boolean) {
    if (fatal && !bytes.isUtf8(data)) throw invalid('utf-8');
    const text = bytes.decode(data, 'utf8');
    return keepsMark ? text : withoutMark(text);
  },
  decodeLatin1: (data: Bytes) => bytes.decode(data, 'latin1'),
  decodeWindows1252: (data: Bytes) => bytes.decodeCharset(data, 'windows-1252', true)[0],
  toASCII: urls.toASCII,
  toUnicode: urls.toUnicode,
});

interface Converter {
  charset: string;
  flags: number;
  held: Uint8Array;
  hasBegun: boolean;
}

const [FLUSH, FATAL, KEEPS_MARK] = [1, 2, 4];

provide('icu', {
  toASCII: urls.toASCII,
  toUnicode: urls.toUnicode,
  getStringWidth: bytes.stringWidth,
  hasConverter: bytes.hasCharset,
  icuErrName: () => 'U_ILLEGAL_ARGUMENT_ERROR',
  getConverter: (charset: string, flags: number): Converter | undefined =>
    bytes.hasCharset(charset) ? { charset, flags, held: new Uint8Array(), hasBegun: false } : undefined,
  decode(converter: Converter, input: Bytes, flags: number) {
    const { charset, hasBegun } = converter;
    const data = join(converter.held, bytesOf(input));
    const [text, taken] = bytes.decodeCharset(data, charset, (flags & FLUSH) !== 0);
    converter.held = Uint8Array.from(data.subarray(taken));
    converter.hasBegun = !(flags & FLUSH) && (hasBegun || text !== '');
    const isBroken = () => (charset === 'utf-8' ? !bytes.isUtf8(data.subarray(0, taken)) : text.includes('\ufffd'));
    if (converter.flags & FATAL && isBroken()) throw invalid(charset);
    return hasBegun || converter.flags & KEEPS_MARK || !charset.startsWith('utf-') ? text : withoutMark(text);
  },
  transcode(data: Bytes, from: string, to: string) {
    const known = ['ascii', 'latin1', 'utf8', 'utf16le'];
    if (!known.includes(from) || !known.includes(to)) return 1;
    const beyond = { ascii: /[^\0-\x7f]/gu, latin1: /[^\0-\xff]/gu }[to];
    const text = bytes.decode(data, from);
    return toBuffer(bytes.encode(beyond ? text.replace(beyond, '?') : text, to));
  },
});
