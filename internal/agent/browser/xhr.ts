// Records XMLHttpRequest: the response as messages, and which events the browser fired for each.

import type { LoggedEvent } from '../wire/log.ts';
import { begin, guard, log, output, receive, value } from './log.ts';
import { apply, listen, wrap, wrapConstructor } from './natives.ts';
import { logCall } from './opaque.ts';
import { nameConnection, open, tagHeader } from './requests.ts';
import { base64, baseURL, bytesOf, encode, encodeJSON, encodeRequest, type Head, NETWORK_ERROR } from './shared/messages.ts';
import { home } from './transport.ts';

interface Exchange {
  method: string;
  url: URL;
  isAsync: boolean;
  headers: Record<string, string>;
  /** Set while the response is awaited. */
  channel?: string | undefined;
  /** The channel of the events that are being fired, which outlasts the response. */
  firing?: string;
  event?: LoggedEvent;
  hasHead?: boolean;
  /** How much of the response's text is logged. */
  taken: number;
}

const TYPES = ['loadstart', 'progress', 'load', 'error', 'abort', 'timeout', 'loadend'];
const { prototype } = XMLHttpRequest;
const { setRequestHeader } = prototype;
const exchanges = new WeakMap<XMLHttpRequest, Exchange>();
const uploads = new WeakMap<XMLHttpRequest, (event: Event) => void>();
/** The requests on which the page is calling a method. A replay fires those events by itself. */
const called = new Set<XMLHttpRequest>();

function headOf(xhr: XMLHttpRequest, url: URL): Head {
  const headers: Record<string, string> = {};
  for (const [, name, text] of xhr.getAllResponseHeaders().matchAll(/(.+?): (.*)/g)) headers[name as string] = text as string;
  const moved = xhr.responseURL !== url.href.split('#')[0];
  return { status: xhr.status, statusText: xhr.statusText, headers, url: moved ? xhr.responseURL : undefined };
}

function newBytes(xhr: XMLHttpRequest, exchange: Exchange): Uint8Array | undefined {
  const type = xhr.responseType || 'text';
  if (type === 'text') {
    const text = xhr.responseText.slice(exchange.taken);
    exchange.taken += text.length;
    return encode(text);
  }
  if (xhr.readyState < 4 || type === 'blob' || xhr.response === null) return undefined;
  if (type === 'arraybuffer') return bytesOf(xhr.response);
  return encode(type === 'json' ? JSON.stringify(xhr.response) : new XMLSerializer().serializeToString(xhr.response));
}

function catchUp(xhr: XMLHttpRequest, exchange: Exchange, channel: string): void {
  if (!exchange.hasHead && xhr.status) {
    exchange.hasHead = true;
    exchange.event = receive('xhr', channel, 'open', encodeJSON(headOf(xhr, exchange.url)));
  }
  const bytes = xhr.readyState > 2 ? newBytes(xhr, exchange) : undefined;
  if (bytes?.length) exchange.event = receive('xhr', channel, 'bytes', bytes);
  if (xhr.readyState < 4) return;
  exchange.channel = undefined;
  exchange.event = receive('xhr', channel, 'end', xhr.status ? undefined : encodeJSON(NETWORK_ERROR));
}

const hear = guard((xhr: XMLHttpRequest, event: Event) => {
  const exchange = exchanges.get(xhr);
  if (!exchange?.firing || called.has(xhr) || !event.isTrusted) return;
  if (exchange.channel) catchUp(xhr, exchange, exchange.channel);
  if (exchange.event !== log.current || !log.current) exchange.event = begin('xhr', exchange.firing);
  const { type, loaded, total } = event as ProgressEvent;
  value('fire', [event.target === xhr ? type : `upload ${type}`, xhr.readyState, loaded ?? 0, total ?? 0]);
});

function during(xhr: XMLHttpRequest, call: () => unknown): void {
  const nested = called.has(xhr);
  called.add(xhr);
  try {
    call();
  } finally {
    if (!nested) called.delete(xhr);
  }
}

function hangUp(xhr: XMLHttpRequest): void {
  const exchange = exchanges.get(xhr);
  if (!exchange?.channel) return;
  output(exchange.channel, 'end');
  exchange.channel = undefined;
}

function sendAndWait(xhr: XMLHttpRequest, exchange: Exchange, request: Uint8Array, call: () => unknown): void {
  output('request', 'effect', request);
  const response = value<unknown[]>(`response ${exchange.url.href}`, []);
  const note = () => {
    if (response.length || xhr.readyState < 4 || !xhr.status) return;
    response.push(headOf(xhr, exchange.url), base64(newBytes(xhr, exchange) ?? encode('')));
  };
  listen(xhr, 'readystatechange', note);
  during(xhr, call);
}

function send(call: () => unknown, xhr: XMLHttpRequest, [content]: unknown[]): unknown {
  const exchange = exchanges.get(xhr);
  if (!exchange || exchange.firing || xhr.readyState !== 1) return call();
  const { method, url, headers } = exchange;
  const request = encodeRequest(method, url, headers, /^(GET|HEAD)$/.test(method) ? null : content);
  if (!exchange.isAsync) return sendAndWait(xhr, exchange, request, call);
  const connection = nameConnection('http', url);
  exchange.channel = exchange.firing = connection.channel;
  open(connection, method, url, request);
  if (connection.tag) apply(setRequestHeader, xhr, ['content-language', tagHeader(connection.tag, headers)]);
  // A listener on the upload would cost a request to another origin a preflight.
  const onUpload = url.origin !== home.origin && uploads.get(xhr);
  if (onUpload) for (const type of TYPES) xhr.upload.removeEventListener(type, onUpload, true);
  return during(xhr, call);
}

export function recordXHR(): void {
  wrapConstructor('XMLHttpRequest', (make) => {
    const xhr = make() as XMLHttpRequest;
    for (const type of ['readystatechange', ...TYPES]) listen(xhr, type, (event) => hear(xhr, event));
    return xhr;
  });
  wrap<XMLHttpRequest>(prototype, 'open', (call, xhr, args) => {
    const url = URL.parse(`${args[1]}`, baseURL());
    hangUp(xhr);
    if (url) exchanges.set(xhr, { method: `${args[0]}`.toUpperCase(), url, isAsync: args.length < 3 || !!args[2], headers: {}, taken: 0 });
    during(xhr, call);
  });
  wrap<XMLHttpRequest>(prototype, 'setRequestHeader', (call, xhr, [given, text]) => {
    call();
    const headers = exchanges.get(xhr)?.headers ?? {};
    const name = `${given}`.toLowerCase();
    headers[name] = (name in headers ? `${headers[name]}, ` : '') + `${text}`.trim();
  });
  wrap(prototype, 'send', send);
  wrap<XMLHttpRequest>(prototype, 'abort', (call, xhr) => {
    hangUp(xhr);
    during(xhr, call);
  });
  wrap<XMLHttpRequest>(
    prototype,
    'response',
    (call, xhr) => (xhr.responseType === 'blob' ? logCall('XMLHttpRequest.response', call, undefined, []) : call()),
    'get',
  );
  wrap<XMLHttpRequest>(
    prototype,
    'upload',
    (call, xhr) => {
      const upload = call() as XMLHttpRequestUpload;
      if (uploads.has(xhr)) return upload;
      const onUpload = (event: Event) => hear(xhr, event);
      uploads.set(xhr, onUpload);
      for (const type of TYPES) listen(upload, type, onUpload);
      return upload;
    },
    'get',
  );
}
