// What fetch, XMLHttpRequest and WebSocket share: a connection's channel, and who hears its answers.

import { arrayOf, decode, requestName } from '../../../agent/browser/shared/messages.ts';
import { go, logged, makeUp, page, parse, type Steps } from './native.ts';
import { home } from './url.ts';

export interface Incoming {
  /** Undefined for an event of the connection that no message sets off. */
  type?: 'open' | 'bytes' | 'packet' | 'end';
  bytes: Uint8Array;
  /** Says that the log has nothing on how the browser handled it: the event is new, or was that of a fetch. */
  isAdded: boolean;
}

/** By the channel on which the page sends. */
export const connections = new Map<string, (incoming: Incoming) => Steps>();
/** The request that has ended last, whose last events may be logged apart from its end. */
export const lingering = new Map<string, (incoming: Incoming) => Steps>();
const used = new Set<string>();

/** Finds a request of the recorded event that this one has most likely taken the place of. */
function changedRequest(method: string, url: URL): string | undefined {
  const names = arrayOf(go.names() ?? []).filter((name) => name.startsWith(`request ${method} `));
  const samePath = names.filter((name) => name.split('?')[0] === `request ${method} ${url.pathname}`);
  const channel = samePath.length === 1 ? logged<string>(samePath[0] as string) : undefined;
  return channel && !used.has(channel) ? channel : undefined;
}

/** Sends a request, and returns its channel. */
export function open(scheme: 'http' | 'ws', method: string, url: URL, request: Uint8Array, hear: (incoming: Incoming) => Steps): string {
  const name = requestName(method, url);
  const to = page.proxy && url.host === home().host ? page.proxy : url.host || url.protocol;
  const channel = logged<string>(name) ?? makeUp(name, changedRequest(method, url) ?? `${scheme}:${page.page}.${go.newID()}>${to}`);
  used.add(channel);
  connections.set(channel, hear);
  go.send(channel, 'open', request);
  return channel;
}

/** Tells the other end that the page wants no more, unless the connection is over. */
export function hangUp(channel: string): void {
  if (connections.delete(channel)) go.send(channel, 'end');
}

export const parseMessage = <T>(bytes: Uint8Array): T => (bytes.length ? parse(decode(bytes)) : {}) as T;
