// Hashes and HMACs are computed in every replay, and nothing of them is logged.

import { bytesOf } from '../../../agent/node/shared/codec.ts';
import { LACKING_HASHES } from '../../../agent/node/shared/lacking.ts';
import { contentOf } from './crypto-keys.ts';
import { compute, encodingNamed, isBytes } from './crypto-native.ts';
import { toBuffer } from './log.ts';
import { type Bytes, bytes, world } from './native.ts';
import { codedError, define, onConstruct, prototypeOf } from './registry.ts';

const digests = new WeakMap<object, object>();

function started(digest: object | string, name: string, refusal: () => Error): object {
  if (typeof digest === 'object') return digest;
  if (LACKING_HASHES.test(name)) return world.unsupported(`the hash ${name}`);
  throw refusal();
}

function sized(digest: object, size: unknown): object {
  if (size === undefined || compute.resize(digest, size as number)) return digest;
  throw codedError(Error, 'ERR_OSSL_EVP_NOT_XOF_OR_INVALID_LENGTH', 'error:030000B2:digital envelope routines::not XOF or invalid length');
}

function finish(digest: object, encodingName: unknown): unknown {
  const encoding = encodingNamed(encodingName);
  return encoding ? bytes.decode(compute.sum(digest), encoding) : toBuffer(compute.sum(digest));
}

onConstruct('Hash', (hash, [source, size]) => {
  const digest =
    typeof source === 'string'
      ? started(compute.hash(source), source, () => new Error('Digest method not supported'))
      : compute.copy(digests.get(source as object) as object);
  digests.set(hash, sized(digest, size));
});

const methods = {
  update(this: object, data: Bytes | string, encoding: unknown) {
    compute.update(digests.get(this) as object, data, encodingNamed(encoding) ?? 'utf8');
    return true;
  },
  digest(this: object, encoding: unknown) {
    return finish(digests.get(this) as object, encoding);
  },
};

function initHmac(this: object, name: string, key: unknown): void {
  const content = contentOf(key) ?? world.unsupported('an HMAC with a key whose content is not known');
  digests.set(
    this,
    started(compute.hmac(name, content), name, () => codedError(TypeError, 'ERR_CRYPTO_INVALID_DIGEST', `Invalid digest: ${name}`)),
  );
}

function oneShotDigest(
  name: string,
  _id: number,
  _cache: object,
  data: Bytes | string,
  encoding: string,
  _encodingId: number,
  size?: number,
) {
  const digest = sized(
    started(compute.hash(name), name, () => new Error(`Digest method ${name} is not supported`)),
    size,
  );
  compute.update(digest, data, 'utf8');
  return finish(digest, encoding);
}

function timingSafeEqual(...args: unknown[]): boolean {
  const [a, b] = [0, 1].map((i) => {
    const arg = args[i];
    if (isBytes(arg)) return bytesOf(arg);
    const message = `The "buf${i + 1}" argument must be an instance of ArrayBuffer, Buffer, TypedArray, or DataView.`;
    throw codedError(TypeError, 'ERR_INVALID_ARG_TYPE', message);
  }) as [Uint8Array, Uint8Array];
  if (a.length !== b.length)
    throw codedError(RangeError, 'ERR_CRYPTO_TIMING_SAFE_EQUAL_LENGTH', 'Input buffers must have the same byte length');
  return bytes.compare(a, b) === 0;
}

define('crypto', (target) => {
  const noAliases = () => Object.create(null);
  Object.assign(prototypeOf(target, 'Hash'), methods);
  Object.assign(prototypeOf(target, 'Hmac'), methods, { init: initHmac });
  Object.assign(target, {
    oneShotDigest,
    timingSafeEqual,
    getCachedAliases: noAliases,
    getCachedMacAliases: noAliases,
    getFipsCryptoGeneration: () => 0,
  });
});
