// Crypto's jobs, which are behind its one-shot functions and all of Web Crypto. They come from the
// log, and are computed when an edit has changed what they are given.
import './crypto-hashes.ts';
import { bytesOf } from '../../../agent/node/shared/codec.ts';
import { canRefuse } from '../../../agent/node/shared/crypto.ts';
import type { Fn, Members, Outcome } from '../../../agent/node/shared/types.ts';
import { models } from './calls.ts';
import { dataError, signing } from './crypto-ciphers.ts';
import { contentOf, refuseAsLogged } from './crypto-keys.ts';
import { compute, copyOf, isBytes, joined } from './crypto-native.ts';
import { codec, edited, logged, runtime, toBase64, toBytes } from './log.ts';
import { type Bytes, bytes, world } from './native.ts';
import { binding, library, onConstruct } from './registry.ts';

/** A string says why there is no result. */
type Result = ArrayBufferLike | boolean | string;

const [SYNC, PROMISED] = [1, 2];
const VERIFY = 1;
const NO_KEY = 'the key is not known';
const jobs = new WeakMap<object, { mode: unknown; args: unknown[]; isRunning?: boolean }>();
let promised = 0;

function digestOf(digest: object | string, data: unknown): Result {
  if (typeof digest === 'string') return digest;
  compute.update(digest, data as Bytes, '');
  return compute.sum(digest);
}

function withKey(key: unknown, use: (content: Bytes) => Result): Result {
  const content = contentOf(key);
  return content ? use(content) : NO_KEY;
}

function aes([direction, key, given, variant, iv, tagOrSize, also]: unknown[]): Result {
  const members = binding('crypto');
  const [, mode, bits] =
    /_(\w+)_(\d+)$/.exec(Object.keys(members).find((name) => name.startsWith('kKeyVariantAES') && members[name] === variant) ?? '') ?? [];
  const decrypts = direction === members.kWebCryptoCipherDecrypt;
  let data = bytesOf(given as Bytes);
  let tag = isBytes(tagOrSize) ? tagOrSize : undefined;
  const tagSize = mode === 'GCM' && !tag ? (tagOrSize as number) : 0;
  if (decrypts && tagSize > 0) [data, tag] = [data.subarray(0, -tagSize), data.subarray(-tagSize)];
  return withKey(key, (content) => {
    const made = compute.cipher(`aes-${bits}-${mode}`, content, iv as Bytes, data, also as Bytes | undefined, tag, decrypts, true, true);
    if (typeof made === 'string') return made;
    const [output, madeTag] = made as [ArrayBuffer, ArrayBuffer];
    return decrypts ? output : joined([output, madeTag.slice(0, tagSize)]).buffer;
  });
}

function signOrVerify([mode, key, ...rest]: unknown[]): Result {
  // A key takes four arguments or five, by version.
  const [data, digest, saltSize, padding, encoding] = rest.slice(isBytes(rest[3]) ? 3 : 4);
  const request = signing(key, digest ?? undefined, data as Bytes, padding, saltSize, encoding);
  if (!request) return NO_KEY;
  return mode === VERIFY ? compute.verify(...request, rest.at(-1) as Bytes) : compute.sign(...request);
}

const computations: Record<string, (args: unknown[]) => Result> = {
  HashJob: ([name, data, size]) => (size === undefined ? digestOf(compute.hash(name as string), data) : 'its length is chosen'),
  HmacJob([mode, name, key, data, signature]) {
    const sum = withKey(key, (content) => digestOf(compute.hmac(name as string, content), data));
    return mode === VERIFY && typeof sum === 'object' ? bytes.compare(sum as ArrayBuffer, signature as Bytes) === 0 : sum;
  },
  PBKDF2Job: ([key, salt, rounds, size, digest]) =>
    withKey(key, (password) => compute.pbkdf2(digest as string, password, salt as Bytes, rounds as number, size as number)),
  ScryptJob: ([password, salt, ...numbers]) => compute.scrypt(password as Bytes, salt as Bytes, ...(numbers as number[])),
  HKDFJob: ([digest, key, salt, info, size]) =>
    withKey(key, (content) => compute.hkdf(digest as string, content, salt as Bytes, info as Bytes, size as number)),
  AESCipherJob: aes,
  SignJob: signOrVerify,
};

function outcomeOf(result: Result, mode: unknown): Outcome | undefined {
  if (typeof result !== 'string') return { result: codec.encode(mode === SYNC ? [undefined, result] : result) };
  if (!dataError(result)) return undefined;
  const { lazyDOMException } = library.require<{ lazyDOMException: Fn }>('internal/util');
  const error =
    mode === PROMISED
      ? lazyDOMException('The operation failed for an operation-specific reason', 'OperationError')
      : new Error('Cipher job failed');
  return { thrown: codec.encode(error) };
}

onConstruct('*', (object, args, className) => {
  if (!canRefuse(className)) return;
  refuseAsLogged(className, args);
  if (className.startsWith('Diffie')) object.verifyError = logged('verifyError') ?? 0;
  if (edited && computations[className])
    jobs.set(object, { mode: args[0], args: args.slice(1).map((arg) => (isBytes(arg) ? copyOf(arg) : arg)) });
});

for (const [className, computation] of edited ? Object.entries(computations) : []) {
  models[`${className}.run`] = {
    started: (_args, _result, job) => Object.assign(jobs.get(job) as object, { isRunning: true }),
    simulate(_args, known, object: Members) {
      const job = jobs.get(object);
      // An older Node gives this job a KeyObject, and so the name of the call does not tell the key.
      if (!job || (known && className !== 'HKDFJob')) return known;
      if (job.mode === PROMISED && !job.isRunning) return { id: `new-job-${Math.floor(runtime.time)}-${++promised}`, promise: true };
      return outcomeOf(computation(job.args), job.mode);
    },
  };
}

models['crypto.randomFillSync'] = {
  ended([target, at], result, extra) {
    bytesOf(target as Bytes).set(toBytes(extra as string, 'base64'), at as number);
    return result;
  },
  simulate([, , size], known, _receiver, isTimely) {
    // Bytes from another call would repeat an id or a key.
    if (isTimely && typeof known?.extra === 'string' && toBytes(known.extra, 'base64').length === size) return undefined;
    return { extra: toBase64(new Uint8Array(world.entropy(size as number))), guessed: true };
  },
};
