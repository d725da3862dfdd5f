// What crypto.go provides, and the ways in which the crypto bindings take bytes.
import { bytesOf } from '../../../agent/node/shared/codec.ts';
import { toBytes } from './log.ts';
import { type Bytes, nativeGroup } from './native.ts';
import { library } from './registry.ts';

type Maybe = Bytes | undefined;
/** A string says why there is no result. */
type Or<T> = T | string;
export type Signing = [key: Bytes, digest: string, data: Bytes, isPss: boolean, saltSize: number, isFixed: boolean];

interface Computations {
  hash(name: string): Or<object>;
  hmac(name: string, key: Bytes): Or<object>;
  copy(digest: object): object;
  resize(digest: object, size: number): boolean;
  update(digest: object, data: Bytes | string, encoding: string): void;
  sum(digest: object): ArrayBuffer;
  pbkdf2(digest: string, password: Bytes, salt: Bytes, rounds: number, size: number): Or<ArrayBuffer>;
  hkdf(digest: string, key: Bytes, salt: Bytes, info: Bytes, size: number): Or<ArrayBuffer>;
  scrypt(password: Bytes, salt: Bytes, ...numbers: number[]): Or<ArrayBuffer>;
  sign(...signing: Signing): Or<ArrayBuffer>;
  verify(...signing: [...Signing, signature: Bytes]): Or<boolean>;
  cipher(
    name: string,
    key: Bytes,
    iv: Maybe,
    data: Bytes,
    also: Maybe,
    tag: Maybe,
    ...flags: [decrypt: boolean, padded: boolean, isLast: boolean]
  ): Or<ArrayBuffer[]>;
}

export const compute = nativeGroup<Computations>('crypto');

const { isView } = ArrayBuffer;
const { toString: tagOf } = Object.prototype;

export const isBytes = (value: unknown): value is Bytes => isView(value) || tagOf.call(value).endsWith('ArrayBuffer]');

/** The usual name of an encoding, or nothing if it is not one. */
export function encodingNamed(name: unknown): string | undefined {
  return typeof name === 'string' && name !== ''
    ? library.require<{ normalizeEncoding(name: string): string | undefined }>('internal/util').normalizeEncoding(name)
    : undefined;
}

/** A copy, since the app may change its own before the bytes are needed. */
export function copyOf(data: unknown, encoding?: unknown): Uint8Array {
  return typeof data === 'string' ? toBytes(data, encodingNamed(encoding) ?? 'utf8') : new Uint8Array(bytesOf(data as Bytes));
}

export function joined(parts: Bytes[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.byteLength, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(bytesOf(part), at);
    at += part.byteLength;
  }
  return whole;
}
