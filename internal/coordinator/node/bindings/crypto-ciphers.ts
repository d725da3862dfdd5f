// Ciphers and signatures that take their data in pieces. An edited run keeps the pieces, so that it
// can compute the first call that the log lacks.
import type { Members, Outcome } from '../../../agent/node/shared/types.ts';
import { models } from './calls.ts';
import { contentOf } from './crypto-keys.ts';
import { compute, copyOf, joined, type Signing } from './crypto-native.ts';
import { codec, edited, toBuffer } from './log.ts';
import type { Bytes } from './native.ts';
import { codedError, onConstruct } from './registry.ts';

interface Work {
  name: string;
  pieces: Uint8Array[];
  key?: Bytes | undefined;
  iv?: Bytes | undefined;
  decrypts?: boolean;
  unpadded?: boolean;
  also: Uint8Array[];
  tag?: Uint8Array;
  tagSize?: number;
  /** How many bytes it has put out. */
  shown: number;
}

const PSS_PADDING = 6;
const MOST_SALT = -2;
const works = new WeakMap<object, Work>();
const DATA_ERRORS: Record<string, () => Error> = {
  'bad tag': () => new Error('Unsupported state or unable to authenticate data'),
  'bad padding': () => codedError(Error, 'ERR_OSSL_BAD_DECRYPT', 'error:1C800064:Provider routines::bad decrypt'),
  'bad length': () => codedError(Error, 'ERR_OSSL_WRONG_FINAL_BLOCK_LENGTH', 'error:1C80006B:Provider routines::wrong final block length'),
};

/** The error with which OpenSSL refuses data, given why package native did. */
export const dataError = (reason: string) => DATA_ERRORS[reason]?.();

export function signing(
  key: unknown,
  digest: unknown,
  data: Bytes,
  padding: unknown,
  saltSize: unknown,
  encoding: unknown,
): Signing | undefined {
  const content = contentOf(key);
  return (
    content && [
      content,
      (digest as string | undefined) ?? '',
      data,
      padding === PSS_PADDING,
      (saltSize as number | undefined) ?? MOST_SALT,
      encoding === 1,
    ]
  );
}

function workOf(owner: object): Work {
  if (!works.has(owner)) works.set(owner, { name: '', pieces: [], also: [], shown: 0 });
  return works.get(owner) as Work;
}

/** `note` follows every call; `answer` gives the outcome of one that the log lacks. */
function model(
  name: string,
  note: (work: Work, args: unknown[], result: unknown) => unknown,
  answer: (work: Work, args: unknown[]) => Outcome | undefined,
): void {
  if (!edited) return;
  models[name] = {
    started: (args, result, owner) => note(workOf(owner), args, result),
    simulate: (args, known, owner) => known ?? answer(workOf(owner), args),
  };
}

function runCipher(work: Work, more: Uint8Array[], isLast: boolean): ArrayBuffer[] | string {
  const data = joined([...work.pieces, ...more]);
  return work.key
    ? compute.cipher(work.name, work.key, work.iv, data, joined(work.also), work.tag, Boolean(work.decrypts), !work.unpadded, isLast)
    : '';
}

function output(work: Work, more: Uint8Array[], isLast: boolean): Outcome | undefined {
  const made = runCipher(work, more, isLast);
  if (typeof made !== 'string') return { result: codec.encode(toBuffer((made[0] as ArrayBuffer).slice(work.shown))) };
  const error = dataError(made);
  return error && { thrown: codec.encode(error) };
}

function setUp([name, key, iv, tagSize]: unknown[]): Partial<Work> {
  const content = contentOf(key);
  return {
    name: name as string,
    key: content && copyOf(content),
    iv: iv ? copyOf(iv) : undefined,
    tagSize: (tagSize as number) > 0 ? (tagSize as number) : 16,
  };
}

const ignored = () => {};
const succeeds = () => ({ result: true });
const returnsNothing = () => ({});

onConstruct('CipherBase', (cipher: Members, [encrypts, ...rest]) => {
  if (edited) Object.assign(workOf(cipher), { decrypts: !encrypts }, rest.length > 0 ? setUp(rest) : {});
});
model(
  'CipherBase.initiv',
  (work, args) => Object.assign(work, setUp(args)),
  (work, args) => (typeof runCipher({ ...work, ...setUp(args) }, [], false) === 'string' ? undefined : {}),
);
model('CipherBase.setAAD', (work, [data]) => work.also.push(copyOf(data)), succeeds);
model('CipherBase.setAuthTag', (work, [tag]) => Object.assign(work, { tag: copyOf(tag) }), succeeds);
model('CipherBase.setAutoPadding', (work, [pads]) => Object.assign(work, { unpadded: !pads }), succeeds);
model(
  'CipherBase.update',
  (work, [data, encoding], result) => {
    work.pieces.push(copyOf(data, encoding));
    work.shown += (result as Uint8Array).length;
  },
  (work, [data, encoding]) => output(work, [copyOf(data, encoding)], false),
);
model('CipherBase.final', ignored, (work) => output(work, [], true));
model('CipherBase.getAuthTag', ignored, (work) => {
  const made = runCipher(work, [], true);
  return typeof made === 'string' ? undefined : { result: codec.encode(toBuffer((made[1] as ArrayBuffer).slice(0, work.tagSize))) };
});

for (const className of ['Sign', 'Verify']) {
  model(
    `${className}.init`,
    (work, [name]) => Object.assign(work, { name }),
    (_, [name]) => (typeof compute.hash(name as string) === 'string' ? undefined : {}),
  );
  model(`${className}.update`, (work, [data, encoding]) => work.pieces.push(copyOf(data, encoding)), returnsNothing);
}

// A key takes four arguments or five, by version, so the others are counted from the end.
const signingOf = (work: Work, args: unknown[]) => signing(args[0], work.name, joined(work.pieces), args.at(-3), args.at(-2), args.at(-1));

model('Sign.sign', ignored, (work, args) => {
  const request = signingOf(work, args);
  const signature = request && compute.sign(...request);
  return typeof signature === 'object' ? { result: codec.encode(toBuffer(signature)) } : undefined;
});
model('Verify.verify', ignored, (work, args) => {
  const request = signingOf(work, args);
  const result = request && compute.verify(...request, args.at(-4) as Bytes);
  return typeof result === 'boolean' ? { result } : undefined;
});
