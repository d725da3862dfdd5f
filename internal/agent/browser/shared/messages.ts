// The messages between a page and the web proxy. blackbox/web/message.go is the other end.
// The agent and the replay both use this code, so that they digest the same bytes.

const encoder = new TextEncoder();
const decoder = new TextDecoder();
const { stringify } = JSON;
const BOUNDARY = '----RetakeFormBoundary7MA4YWxkTrZu0gW';

/** MooTools and Prototype replace `Array.from` with functions that do something else. */
export const arrayOf = Array.from;
export const encode = (text: string): Uint8Array => encoder.encode(text);
export const decode = (bytes: Uint8Array): string => decoder.decode(bytes);
export const encodeJSON = (message: object): Uint8Array => encode(stringify(message));

/** The Open of a response. */
export interface Head {
  status: number;
  statusText: string;
  headers: Record<string, string>;
  /** Where redirects led. */
  url?: string | undefined;
  /** A Response's type, unless it is "basic". */
  type?: string | undefined;
}

/** The data of an End. A response that is complete has none. */
export interface Ending {
  error?: string;
  code?: number;
  reason?: string;
  clean?: boolean;
}

export const NETWORK_ERROR: Ending = { error: 'a network error' };

export function join(chunks: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    whole.set(chunk, at);
    at += chunk.length;
  }
  return whole;
}

export const typeOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

export function bytesOf(data: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  return typeOf(data) === 'ArrayBuffer' ? new Uint8Array(data as ArrayBuffer) : undefined;
}

/** Returns a body's bytes, unless a page cannot read them at once, and the type that it implies. */
export function readBody(body: unknown): [bytes?: Uint8Array, type?: string] {
  const type = typeOf(body);
  if (body == null) return [encode('')];
  if (type === 'URLSearchParams') return [encode(`${body}`), 'application/x-www-form-urlencoded;charset=UTF-8'];
  if (/^(Blob|File|ReadableStream|\w*Document)$/.test(type)) return [];
  if (type !== 'FormData') return bytesOf(body) ? [bytesOf(body)] : [encode(`${body}`), 'text/plain;charset=UTF-8'];
  let text = '';
  for (const [name, field] of body as FormData) {
    if (typeof field !== 'string') return [];
    text += `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name.replace(/["\r\n]/g, escape)}"\r\n\r\n`;
    text += `${field.replace(/\r\n?|\n/g, '\r\n')}\r\n`;
  }
  return [encode(`${text}--${BOUNDARY}--\r\n`), `multipart/form-data; boundary=${BOUNDARY}`];
}

export const pathOf = (url: URL): string => url.pathname + url.search;

/** Encodes the Open of a request. Header names are in lower case. */
export function encodeRequest(method: string, url: URL, given: Record<string, string>, body?: unknown): Uint8Array {
  const [bytes, type] = readBody(body);
  const headers = { ...given };
  // The browser's boundary is random, and a file's type is the proxy's to remember.
  if (!bytes || typeOf(body) === 'FormData') delete headers['content-type'];
  if (type) headers['content-type'] ??= type;
  const head = stringify({ method, url: pathOf(url), headers, opaque: !bytes || undefined });
  return join([encode(`${head}\n`), bytes ?? encode('')]);
}

/** The name of the logged value that holds a request's channel. */
export const requestName = (method: string, url: URL): string => `request ${method} ${pathOf(url).slice(0, 200)}`;

/** Encodes a WebSocket message. A Blob's bytes cannot be read at once, so they are left out. */
export function encodePacket(data: unknown): Uint8Array {
  const bytes = /^(Blob|File)$/.test(typeOf(data)) ? encode('') : bytesOf(data);
  return bytes ? join([encode('binary\n'), bytes]) : encode(`text\n${data}`);
}

export function encodeSocketRequest(url: URL, protocols: unknown): Uint8Array {
  const offered = [protocols ?? []].flat().join(', ');
  return encodeRequest('GET', url, offered ? { 'sec-websocket-protocol': offered } : {});
}

/** Encodes the End with which a page closes a WebSocket that is open. */
export const encodeClose = (code: unknown, reason: unknown): Uint8Array =>
  encodeJSON({ code: Number(code ?? (reason ? 1000 : 1005)), reason: reason ? `${reason}` : undefined });

const { fromCharCode } = String;
const toBase64 = btoa;

export function base64(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 8192) text += Reflect.apply(fromCharCode, null, bytes.subarray(at, at + 8192));
  return toBase64(text);
}

/** What relative URLs start from, in a page or a worker. */
export const baseURL = (): string => globalThis.document?.baseURI ?? location.href;
