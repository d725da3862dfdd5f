// What shared/table.ts cannot say of crypto: the content of keys, certificates, and constructors that fail.
import { classNames, codec, toBase64 } from './bytes.ts';
import { logSite, observers } from './calls.ts';
import { after, optionalBinding, wrap } from './internals.ts';
import { log } from './link.ts';
import { bytesOf } from './shared/codec.ts';
import {
  CERTIFICATE,
  CERTIFICATE_METHODS,
  canRefuse,
  certificateSites,
  isKeyGenerator,
  KEY_IMPORTS,
  type Material,
  PUBLIC,
  placesOfKeys,
  SECRET,
} from './shared/crypto.ts';
import { methodsOf } from './shared/table.ts';
import type { Fn, Json, Members } from './shared/types.ts';

const { construct, getPrototypeOf } = Reflect;
const crypto = optionalBinding('crypto') ?? {};
const keyPrototype = ((crypto.KeyObjectHandle as Fn | undefined)?.prototype ?? {}) as Record<string, Fn>;
const { export: exportKey, getKeyType } = keyPrototype;
/** The handle that each KeyObject and CryptoKey was made with. */
const wrapped = new WeakMap<object, object>();

/** An edited run needs a key's content to use it on new data. Later calls are named by it, too. */
function materialOf(handle: object, presumed: number): Material {
  const type = (getKeyType?.call(handle) as number | undefined) ?? presumed;
  const form =
    type === SECRET
      ? []
      : [crypto.kKeyFormatDER, type === PUBLIC ? crypto.kKeyEncodingSPKI : crypto.kKeyEncodingPKCS8, undefined, undefined];
  let data: string | undefined;
  try {
    data = toBase64(exportKey?.apply(handle, type === PUBLIC ? form.slice(0, 2) : form) as Uint8Array);
    codec.histories.set(handle, codec.sum(data));
  } catch {
    // A key that cannot be exported still replays from the log.
  }
  return { type, data };
}

function imported(member: string, args: unknown[], result: unknown, handle: Members): Json | undefined {
  // Node aborts if it is asked about a key that did not load.
  const failed = member === 'initJwk' ? result === undefined : result === false;
  if (failed || (member === 'init' && args.length === 2)) return undefined;
  return materialOf(handle, ({ init: args[0], initJwk: result, initEDRaw: args[2] }[member] ?? PUBLIC) as number) as Json;
}

function generated(_args: unknown[], result: unknown, job: Members): Json {
  return placesOfKeys(result, job).map(([owner, name, type]) => {
    const key = owner[name];
    if (typeof key !== 'object' || key === null) return null;
    if (getPrototypeOf(key) === keyPrototype) return materialOf(key, type) as Json;
    if (!(crypto.isCryptoKey as Fn | undefined)?.(key)) return null;
    const [, extractable, algorithm, usages] = (crypto.getCryptoKeySlots as Fn)(key) as [number, boolean, unknown, number];
    return { ...materialOf(wrapped.get(key) as object, type), extractable, algorithm: codec.encode(algorithm), usages } as Json;
  });
}

/** Logs the calls on certificates that have this prototype. */
export function recordCertificates(prototype: object): void {
  if (classNames.has(prototype)) return;
  classNames.set(prototype, CERTIFICATE);
  for (const site of certificateSites(prototype as Members, log.value(CERTIFICATE_METHODS, methodsOf(prototype)))) logSite(site);
}

function logRefusals(name: string, Class: Fn, made?: (object: Members, args: unknown[]) => void): Fn {
  const proxy: Fn = new Proxy(Class, {
    construct(_, args, newTarget) {
      try {
        const object = construct(Class, args, newTarget === proxy ? Class : newTarget);
        made?.(object, args);
        return object;
      } catch (error) {
        log.value(codec.name(`new ${name}`, args), codec.encode(error));
        throw error;
      }
    },
  });
  return proxy;
}

function noteGroup(group: Members): void {
  if (group.verifyError) log.value('verifyError', group.verifyError);
}

/** The library builds some of its classes on one that the binding hands to a callback. */
function watchBase(member: string, watch: (Base: Fn) => Fn): void {
  wrap(crypto, member, (original) => (make) => original((Base: Fn) => (make as Fn)(watch(Base))));
}

function watchKeys(Base: Fn): Fn {
  return logRefusals('key', Base, (key, [handle]) => wrapped.set(key, handle as object));
}

function watchCertificates(Base: Fn): Fn {
  recordCertificates(Base.prototype);
  return logRefusals(CERTIFICATE, Base, (made, args) => codec.histories.set(made, codec.sum(codec.name(CERTIFICATE, args))));
}

/** It must come before recordCalls. */
export function recordCrypto(): void {
  for (const name of Object.getOwnPropertyNames(crypto).filter(canRefuse)) {
    crypto[name] = logRefusals(name, crypto[name] as Fn, name.startsWith('Diffie') ? noteGroup : undefined);
    if (isKeyGenerator(name)) observers[`${name}.run`] = { ended: generated };
  }
  for (const name of KEY_IMPORTS) observers[name] = { ended: (...call) => imported(name.slice(name.indexOf('.') + 1), ...call) };
  observers[`${CERTIFICATE}.publicKey`] = { ended: (_, key) => materialOf(key as object, PUBLIC) as Json };
  observers['crypto.randomFillSync'] = {
    ended: ([target, at, size]) => toBase64(bytesOf(target as ArrayBuffer).subarray(at as number, (at as number) + (size as number))),
  };
  after(crypto, 'parseX509', (_, _args, certificate) => recordCertificates(getPrototypeOf(certificate as object) as object));
  watchBase('createX509CertificateClass', watchCertificates);
  if (!crypto.getKeyObjectSlots) return;
  watchBase('createNativeKeyObjectClass', watchKeys);
  watchBase('createCryptoKeyClass', watchKeys);
  // It makes a new handle for the same key, which would lack the history of the first.
  after(crypto, 'getKeyObjectSlots', (_, [key], slots) => {
    (slots as unknown[])[1] = wrapped.get(key as object) ?? (slots as unknown[])[1];
  });
}
