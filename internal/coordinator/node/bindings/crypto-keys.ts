// Keys and certificates. Their calls come from the log, and what a key holds is kept for computing with.
import {
  CERTIFICATE,
  CERTIFICATE_METHODS,
  certificateSites,
  isKeyGenerator,
  KEY_IMPORTS,
  type Material,
  placesOfKeys,
  SECRET,
} from '../../../agent/node/shared/crypto.ts';
import type { Fn, Json, Members } from '../../../agent/node/shared/types.ts';
import { answerSite, models } from './calls.ts';
import { copyOf, isBytes } from './crypto-native.ts';
import { classMakers, classNames, codec, edited, keep, logged, recall, toBuffer, toBytes } from './log.ts';
import { type Bytes, world } from './native.ts';
import { binding, define, prototypeOf } from './registry.ts';

type Constructor = new (...args: unknown[]) => object;

const keys = new WeakMap<object, { type: number; content: Uint8Array | undefined }>();
/** The handle within each KeyObject. */
const wrapped = new WeakMap<object, object>();
let CryptoKey: Constructor;

/** The bytes of a secret key, or the PEM or DER of another, in whichever form the binding was given it. */
export function contentOf(key: unknown): Bytes | undefined {
  if (typeof key === 'string') return copyOf(key);
  return isBytes(key) ? key : keys.get(wrapped.get(key as object) ?? (key as object))?.content;
}

function fill(handle: object, { type, data }: Material): object {
  keys.set(handle, { type, content: data === undefined ? undefined : toBytes(data, 'base64') });
  if (data !== undefined) codec.histories.set(handle, codec.sum(data));
  return handle;
}

/** Throws what a constructor threw when it was recorded, if it did. */
export function refuseAsLogged(className: string, args: unknown[]): void {
  const name = codec.name(`new ${className}`, args);
  const refusal = logged<Json>(name) ?? (edited ? recall<Json>(name) : undefined);
  if (refusal) throw codec.decode(keep(name, refusal));
}

const isNewSecret = (args: unknown[]) => args.length === 2 && args[0] === SECRET;

for (const name of KEY_IMPORTS) {
  models[name] = {
    ended(args, result, extra, handle) {
      if (extra) fill(handle, extra as Material);
      else if (isNewSecret(args)) keys.set(handle, { type: SECRET, content: copyOf(args[1]) });
      return result;
    },
    simulate: (args, known) => known ?? (isNewSecret(args) ? {} : undefined),
  };
}

const ofSecrets: Record<string, (content: Uint8Array, args: unknown[]) => unknown> = {
  export: (content) => toBuffer(content.slice().buffer),
  getSymmetricKeySize: (content) => content.length,
  keyDetail: (content, [detail]) => ({ ...(detail as object), length: 8 * content.length }),
};
for (const [member, answer] of Object.entries(ofSecrets)) {
  models[`KeyObjectHandle.${member}`] = {
    simulate(args, known, handle) {
      const key = keys.get(handle);
      return known ?? (key?.type === SECRET && key.content ? { result: codec.encode(answer(key.content, args)) } : undefined);
    },
  };
}

function generated(_args: unknown[], result: unknown, extra: Json | undefined, job: Members): unknown {
  let whole = result;
  for (const [i, [owner, name]] of placesOfKeys(result, job).entries()) {
    const material = (extra as (Material | null)[] | undefined)?.[i];
    if (material && material.algorithm === undefined) fill(owner[name] as object, material);
    if (material?.algorithm === undefined) continue;
    const handle = fill(new (binding('crypto').KeyObjectHandle as Constructor)(), material);
    const key = new CryptoKey(handle, codec.decode(material.algorithm), material.usages, material.extractable);
    if (owner[name] === result) whole = key;
    else owner[name] = key;
  }
  return whole;
}

class Certificate {
  constructor(...args: unknown[]) {
    refuseAsLogged(CERTIFICATE, args);
    codec.histories.set(this, codec.sum(codec.name(CERTIFICATE, args)));
  }
}

function certificatePrototype(): object {
  const prototype = Certificate.prototype as unknown as Members;
  if (classNames.has(prototype)) return prototype;
  classNames.set(prototype, CERTIFICATE);
  for (const site of certificateSites(prototype, keep(CERTIFICATE_METHODS, recall<string[]>(CERTIFICATE_METHODS) ?? []))) answerSite(site);
  return prototype;
}

classMakers.set(CERTIFICATE, () => Object.create(certificatePrototype()));
models[`${CERTIFICATE}.publicKey`] = { ended: (_args, key, extra) => fill(key as object, extra as Material) };

const typeOf = (handle: object) => keys.get(handle)?.type ?? world.unsupported('a key from another thread');
const never = () => false;

define('crypto', (target) => {
  for (const Class of [target.KeyObjectHandle, target.SecureContext] as Fn[]) {
    Object.defineProperty(Class, Symbol.hasInstance, {
      value: (value: object) => Object.prototype.isPrototypeOf.call(Class.prototype, value),
    });
  }
  for (const name of Object.keys(target).filter(isKeyGenerator)) {
    models[`${name}.run`] = { ended: generated };
  }
  Object.assign(prototypeOf(target, 'KeyObjectHandle'), {
    getKeyType(this: object) {
      return typeOf(this);
    },
  });
  Object.assign(target, {
    createNativeKeyObjectClass: (make: Fn) =>
      make(
        class NativeKeyObject {
          constructor(handle: object) {
            wrapped.set(this, handle);
          }
        },
      ),
    getKeyObjectSlots: (key: object) => [typeOf(wrapped.get(key) as object), wrapped.get(key)],
    createCryptoKeyClass(make: Fn) {
      const classes = make(class NativeCryptoKey {}) as [Constructor, Constructor];
      CryptoKey = classes[1];
      return classes;
    },
    createX509CertificateClass(make: Fn) {
      certificatePrototype();
      return make(Certificate);
    },
    // The library asks these only about an object that lacks its own mark.
    getCryptoKeySlots: () => world.unsupported('a key from another thread'),
    isKeyObject: never,
    isCryptoKey: never,
    isX509Certificate: never,
  });
});
