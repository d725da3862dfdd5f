// Lookups are logged calls. An edited run has no resolver, so it gives a new name an address that stands for it.
import { models } from './calls.ts';
import { urls } from './native.ts';

/** No real host has an address that starts so. */
const STAND_IN = '198.18.';
const namesByAddress = new Map<string, string>();

export const isStandIn = (address: string) => address.startsWith(STAND_IN);
export const nameOf = (address: string) => namesByAddress.get(address) ?? address;

function addressFor(name: string, family: unknown): string {
  if (name === 'localhost') return family === 6 ? '::1' : '127.0.0.1';
  const number = namesByAddress.size + 1;
  return [...namesByAddress].find((entry) => entry[1] === name)?.[0] ?? `${STAND_IN}${number >> 8}.${number & 0xff}`;
}

models['cares_wrap.getaddrinfo'] = {
  // Only `connect` gives hints. The app's own lookup would want the true address.
  simulate: ([, name, family, hints], known) =>
    known ?? (name === 'localhost' || hints ? { result: [addressFor(name as string, family)], guessed: true } : undefined),
  ended([, name], addresses) {
    if (Array.isArray(addresses)) for (const address of addresses) namesByAddress.set(address, name as string);
    return addresses;
  },
};

function canonical(ip: string): string | undefined {
  if (/^\d+(?:\.\d+){3}$/.test(ip)) return ip;
  return ip.includes(':') ? /\[(.*)\]/.exec(urls.parse(`ws://[${ip}]`) ?? '')?.[1] : undefined;
}

models['cares_wrap.canonicalizeIP'] = { simulate: ([ip], known) => known ?? { result: canonical(ip as string) } };
