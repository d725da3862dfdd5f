import { BODY_METHODS, Body, convert } from '../../../agent/browser/shared/body.ts';
import { type Ending, encodeRequest, type Head, readBody } from '../../../agent/browser/shared/messages.ts';
import { define, expose, type Steps, unsupported } from './native.ts';
import { replayCall } from './opaque.ts';
import { connections, hangUp, open, parseMessage } from './requests.ts';
import { NativeURL } from './url.ts';
import { results } from './values.ts';

const NativePromise = Promise;
const NativeHeaders = Headers;
const NativeForm = FormData;
const NativeParams = URLSearchParams;
/** The headers that a browser drops from a page's request. */
const FORBIDDEN =
  /^(accept-(charset|encoding)|connection|content-length|cookie2?|date|dnt|expect|host|keep-alive|origin|referer|te|trailer|transfer-encoding|upgrade|user-agent|via|(sec|proxy)-.*)$/;
const REQUEST_DEFAULTS = {
  cache: 'default',
  credentials: 'same-origin',
  integrity: '',
  keepalive: false,
  mode: 'cors',
  redirect: 'follow',
  referrer: 'about:client',
  referrerPolicy: '',
  destination: '',
};

/** What a Request or Response holds. */
interface Inner {
  fields: Record<string, unknown> & { headers: Headers };
  /** What the page gave as the body. */
  content?: unknown;
  /** The body of a response that was fetched. */
  fetched?: Body | undefined;
  used?: boolean;
  signal?: AbortSignal | null | undefined;
}

const inners = new WeakMap<object, Inner>();
const innerOf = (message: object) => inners.get(message) as Inner;

function headersFor(init: HeadersInit | undefined, content: unknown): Headers {
  const headers = new NativeHeaders(init);
  const [, type] = readBody(content);
  if (type && !headers.has('content-type')) headers.set('content-type', type);
  return headers;
}

class Asking {
  constructor(input: unknown, init: RequestInit = {}) {
    const base = inners.get(input as object);
    const given = (init ?? {}) as Record<string, unknown>;
    const url = NativeURL.parse(`${base?.fields.url ?? input}`, document.baseURI)?.href;
    if (!url) throw new TypeError(`Failed to construct 'Request': Failed to parse URL from ${input}`);
    const method = `${given.method ?? base?.fields.method ?? 'GET'}`.replace(/^(delete|get|head|options|post|put)$/i, (word) =>
      word.toUpperCase(),
    );
    const content = given.body ?? base?.content;
    if (content != null && /^(GET|HEAD)$/.test(method)) {
      throw new TypeError("Failed to construct 'Request': Request with GET/HEAD method cannot have body.");
    }
    const headers = headersFor((given.headers as HeadersInit) ?? base?.fields.headers, content);
    const signal = given.signal === undefined ? base?.signal : (given.signal as AbortSignal);
    const fields: Inner['fields'] = { url, method, headers, signal: signal ?? new AbortController().signal };
    for (const [name, usual] of Object.entries(REQUEST_DEFAULTS)) fields[name] = given[name] ?? base?.fields[name] ?? usual;
    // The browser reads this option of a streamed body, and libraries test for that.
    void given.duplex;
    inners.set(this, { fields, content, signal });
  }

  clone(): Asking {
    return new Asking(this);
  }
}

class Answer {
  constructor(content?: unknown, { status = 200, statusText = '', headers }: ResponseInit = {}) {
    const fields = { type: 'default', url: '', redirected: false, status, statusText, headers: headersFor(headers, content) };
    inners.set(this, { fields, content });
  }

  static json(data: unknown, init?: ResponseInit): Answer {
    const headers = new NativeHeaders(init?.headers);
    if (!headers.has('content-type')) headers.set('content-type', 'application/json');
    return new Answer(JSON.stringify(data), { ...init, headers });
  }

  static error(): Answer {
    const answer = new Answer(null, { status: 0 });
    innerOf(answer).fields.type = 'error';
    return answer;
  }

  static redirect(url: string, status = 302): Answer {
    return new Answer(null, { status, headers: { location: new NativeURL(url, document.baseURI).href } });
  }

  get ok(): boolean {
    return Math.floor((innerOf(this).fields.status as number) / 100) === 2;
  }

  clone(): Answer {
    const { fields, content, fetched } = innerOf(this);
    const copy = new Answer();
    inners.set(copy, { fields: { ...fields, headers: new NativeHeaders(fields.headers) }, content, fetched: fetched?.clone() });
    return copy;
  }
}

// The browser settles a read of a body that the page made in a task of its own, which the log brings.
function readOwn(name: string, inner: Inner, method: string): unknown {
  const [bytes] = readBody(inner.content);
  const type = inner.fields.headers.get('content-type') ?? '';
  const isForm = method === 'formData';
  const result = () => (isForm ? formOf(inner) : convert((bytes as Uint8Array).slice(), method, type));
  const isKnown = isForm || (bytes && method !== 'blob');
  inner.used = true;
  const promise = replayCall(`${name}.${method}`, undefined, [], bytes || isForm ? () => null : undefined);
  if (!promise) return new NativePromise((resolve) => resolve(result()));
  if (isKnown) results.set(promise, result);
  return promise;
}

function formOf({ content, fetched }: Inner): FormData {
  const isEncoded = typeof content === 'string' || content instanceof NativeParams;
  if (fetched || !(isEncoded || content instanceof NativeForm)) unsupported('formData() of a body that is not a form or text');
  const form = new NativeForm();
  for (const [name, field] of isEncoded ? new NativeParams(content) : (content as FormData)) form.append(name, field);
  return form;
}

function exposeMessage(name: string, made: { prototype: object }, fields: string[]): void {
  for (const field of fields) {
    define(made.prototype, {
      get [field]() {
        return innerOf(this).fields[field];
      },
    });
  }
  for (const method of BODY_METHODS) {
    define(made.prototype, {
      [method]() {
        const inner = innerOf(this);
        return inner.fetched?.read(method, inner.fields.headers.get('content-type') ?? '') ?? readOwn(name, inner, method);
      },
    });
  }
  define(made.prototype, {
    formData() {
      return readOwn(name, innerOf(this), 'formData');
    },
    get bodyUsed() {
      return innerOf(this).fetched?.used ?? !!innerOf(this).used;
    },
    get body() {
      const inner = innerOf(this);
      if (inner.fetched) return [0, 204, 205, 304].includes(inner.fields.status as number) ? null : inner.fetched.stream();
      if (inner.content == null || inner.content instanceof ReadableStream) return inner.content ?? null;
      const body = new Body(() => {});
      body.take(readBody(inner.content)[0]);
      body.take();
      return body.stream();
    },
  });
  expose(name, made);
}

function answerOf(head: Head, url: URL, fetched: Body): Answer {
  const answer = new Answer(null, head);
  const type = head.type ?? 'basic';
  const address = type.startsWith('opaque') ? '' : new NativeURL(head.url ?? url.href, url).href.split('#')[0];
  Object.assign(innerOf(answer).fields, { type, url: address, redirected: !!head.url });
  innerOf(answer).fetched = fetched;
  return answer;
}

function fetch(input: unknown, init?: RequestInit): Promise<Answer> {
  return new NativePromise((resolve, reject) => {
    const { fields, content, signal } = innerOf(new Asking(input, init));
    signal?.throwIfAborted();
    const url = new NativeURL(fields.url as string);
    const method = fields.method as string;
    const headers = Object.fromEntries([...fields.headers].filter(([name]) => !FORBIDDEN.test(name)));
    const body = new Body(() => hangUp(channel));
    const fail = (reason: unknown) => {
      reject(reason);
      body.take(undefined, [reason]);
    };
    let answered = false;
    // biome-ignore lint/correctness/useYield: a fetch fires no event
    const channel: string = open('http', method, url, encodeRequest(method, url, headers, content), function* ({ type, bytes }): Steps {
      if (type === 'open') resolve(answerOf(parseMessage(bytes), url, body));
      if (type === 'bytes') body.take(bytes);
      if (type === 'end') {
        connections.delete(channel);
        if (parseMessage<Ending>(bytes).error) fail(new TypeError(answered ? 'network error' : 'Failed to fetch'));
        else body.take();
      }
      answered = true;
    });
    signal?.addEventListener('abort', () => {
      hangUp(channel);
      fail(signal.reason);
    });
  });
}

exposeMessage('Request', Asking, ['url', 'method', 'headers', 'signal', ...Object.keys(REQUEST_DEFAULTS)]);
exposeMessage('Response', Answer, ['type', 'url', 'redirected', 'status', 'statusText', 'headers']);
define(window, { fetch });
