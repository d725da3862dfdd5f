// What the agent and the replay host must agree on about TLS.
//
// A TLS connection is logged as plain text, on the channels of the socket beneath it. What the
// cipher's side of the handle says and does is logged beside that.
import { splitChannel } from '../channels.ts';
import type { Codec } from './codec.ts';
import { STRING_WRITES } from './streams.ts';
import type { Json, Members } from './types.ts';

export const WRITES = ['writev', 'writeBuffer', ...Object.keys(STRING_WRITES)];
/** Methods that are not logged, because every async resource has them. */
export const isModelled = (member: string) => /^(?:getAsync\w+|asyncReset|getProviderType)$/.test(member);

/** The kinds of event: a callback of the handle, and the completion of each sort of request. */
export const [CALLBACK, WRITTEN, SHUT_DOWN] = ['tls', 'tls written', 'tls shutdown'];
/** The name that stands for the one callback whose key is a symbol. */
export const ON_PSK = 'onpskexchange';

export interface Callback {
  /** A method of the handle; or for a request, the kind of its event. */
  callback: string;
  args: Json[];
  /** For `onread`: the count and the offset. */
  state?: number[];
  /** The name that the client asked for, which native code sets on a server's socket. */
  servername?: string;
}

/** A call is logged as the callbacks that came while it ran, and then as how it ended. */
export type Step = Callback | { result?: Json | undefined; thrown?: Json; waits?: boolean; error?: Json | undefined };

export interface Side {
  isServer: boolean;
  /** The history of its secure context: what it trusts, and what it shows. */
  context: number | undefined;
}

/** Like connections to one server, or on one listener, share names: a new one is told what they were. */
export function callName(member: string, channel: string | undefined, { isServer, context }: Side): string {
  const { from, to } = splitChannel(channel ?? '');
  return `TLSWrap.${WRITES.includes(member) ? 'write' : member} ${isServer ? from : to}${member === 'verifyError' ? ` ${context}` : ''}`;
}

/** A root certificate is its own issuer, so a chain is stored as a list. */
export function encodeResult(result: unknown, codec: Codec): Json | undefined {
  const chain: Members[] = [];
  for (let at = result as Members | undefined; at?.issuerCertificate && !chain.includes(at); at = at.issuerCertificate as Members)
    chain.push(at);
  const last = chain.at(-1);
  if (!last) return result === undefined ? undefined : codec.encode(result);
  const end = chain.includes(last.issuerCertificate as Members) ? null : codec.encode(last.issuerCertificate);
  return { $: 'chain', v: chain.map((certificate) => codec.encode({ ...certificate, issuerCertificate: null })), end };
}

export function decodeResult(json: Json | undefined, codec: Codec): unknown {
  const { $: tag, v, end } = (json ?? {}) as Record<string, Json>;
  if (tag !== 'chain') return codec.decode(json);
  const chain = codec.decode(v) as Members[];
  for (const [i, certificate] of chain.entries()) certificate.issuerCertificate = chain[i + 1] ?? codec.decode(end) ?? certificate;
  return chain[0];
}
