// What the agent and the replay host must agree on about crypto.
import type { Call, Site } from './table.ts';
import type { Json, Members } from './types.ts';

/** The crypto binding's part of the table of logged calls. Hashes are cheaper to compute again than to log. */
export const cryptoCalls: Record<string, Call | null> = {
  'Hash.*': null,
  'Hmac.*': null,
  oneShotDigest: null,
  timingSafeEqual: null,
  secureBuffer: null,
  // Loading `https` or `fetch` asks these, which an edit may be the first to do.
  getHashes: { guess: ['md5', 'sha1', 'sha256', 'sha384', 'sha512'] },
  getCiphers: { guess: ['aes-128-cbc', 'aes-128-ctr', 'aes-128-gcm', 'aes-256-cbc', 'aes-256-ctr', 'aes-256-gcm'] },
  getCurves: { guess: ['prime256v1', 'secp384r1', 'secp521r1'] },
  getRootCertificates: { guess: [] },
  getFipsCrypto: { guess: 0 },
  'SecureContext.*': { guess: undefined },
  startLoadingCertificatesOffThread: { guess: undefined },
  getCachedAliases: null,
  getCachedMacAliases: null,
  getFipsCryptoGeneration: null,
  createNativeKeyObjectClass: null,
  createCryptoKeyClass: null,
  createX509CertificateClass: null,
  getKeyObjectSlots: null,
  getCryptoKeySlots: null,
  isKeyObject: null,
  isCryptoKey: null,
  isX509Certificate: null,
  'KeyObjectHandle.getKeyType': null,
  randomFillSync: { key: () => [] },
  'RandomBytesJob.run': { callbacks: ['ondone'] },
};

export const [SECRET, PUBLIC, PRIVATE] = [0, 1, 2];

/** A key's content in base64: its bytes if it is secret, and otherwise DER. A CryptoKey's has the rest too. */
export type Material = { type: number; data?: string | undefined; extractable?: boolean; algorithm?: Json; usages?: number };

export const KEY_IMPORTS = ['init', 'initJwk', 'initECRaw', 'initEDRaw'].map((member) => `KeyObjectHandle.${member}`);
export const isKeyGenerator = (className: string) => className.endsWith('GenJob');
/** The classes whose constructors can fail. Only a failure is logged. */
export const canRefuse = (className: string) => /^(?!RandomBytes)\w+Job$|^(?:CipherBase|DiffieHellman\w*|ECDH|Mac)$/.test(className);

/** Where each key stands in what a generator gave, and its type. */
export function placesOfKeys(result: unknown, job: Members): [owner: Members, name: string, type: number][] {
  const holder = Array.isArray(result) && !job.ondone ? (result as unknown as Members) : { 1: result };
  const made = holder[1] as Members | undefined;
  if (typeof made !== 'object' || made === null) return [];
  const names = Array.isArray(made) ? ['0', '1'] : 'publicKey' in made ? ['publicKey', 'privateKey'] : undefined;
  return names ? names.map((name, i) => [made, name, PUBLIC + i]) : [[holder, '1', SECRET]];
}

/** The binding does not export the class of its certificates, so the names of their methods are logged. */
export const CERTIFICATE = 'X509';
export const CERTIFICATE_METHODS = 'X509 methods';

export const certificateSites = (owner: Members, members: string[]): Site[] =>
  members.map((member) => ({ name: `${CERTIFICATE}.${member}`, owner, member, binding: owner, call: {}, remembers: true }));
