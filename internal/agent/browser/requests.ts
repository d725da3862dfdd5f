// What fetch, XMLHttpRequest and WebSocket share: naming a connection so that the proxy knows it.

import { newTag, output, value } from './log.ts';
import { requestName } from './shared/messages.ts';
import { home, proxy } from './transport.ts';

export interface Connection {
  channel: string;
  /** What the request must carry for the proxy. A request to another origin carries nothing. */
  tag: string | undefined;
}

export const isProxied = (url: URL): boolean => !!proxy && url.host === home.host;

export function nameConnection(scheme: 'http' | 'ws', url: URL): Connection {
  const tag = newTag();
  const proxied = isProxied(url);
  return { channel: `${scheme}:${tag}>${proxied ? proxy : url.host || url.protocol}`, tag: proxied ? tag : undefined };
}

/** Logs that a request is sent. */
export function open({ channel }: Connection, method: string, url: URL, request: Uint8Array): void {
  output(value(requestName(method, url), channel), 'open', request);
}

/** The Content-Language that carries a tag. */
export function tagHeader(tag: string, headers: Record<string, string>): string {
  return `retake=${tag}${headers['if-none-match'] || headers['if-modified-since'] ? ';conditional' : ''}`;
}
