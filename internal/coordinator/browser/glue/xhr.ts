import { defineHandlers } from '../../../agent/browser/shared/handlers.ts';
import { decode, type Ending, encodeRequest, type Head, join } from '../../../agent/browser/shared/messages.ts';
import { expose, type Firing, fireAll, firing, go, logged, parse, type Steps, unsupported } from './native.ts';
import { replayCall } from './opaque.ts';
import { connections, hangUp, type Incoming, lingering, open, parseMessage } from './requests.ts';
import { NativeURL } from './url.ts';

/** An event that the browser fired: its type, the readyState, and the bytes loaded and in all. */
type Fired = [type: string, readyState: number, loaded?: number, total?: number];

class Progressing extends EventTarget {}
class Upload extends Progressing {}

class Exchange {
  headers: Record<string, string> = {};
  channel = '';
  head: Head | undefined;
  chunks: Uint8Array[] = [];
  response: unknown;
  sent = false;

  constructor(
    readonly method: string,
    readonly url: URL,
    readonly isAsync: boolean,
  ) {}
}

const notOpen = (method: string) =>
  new DOMException(`Failed to execute '${method}' on 'XMLHttpRequest': The object's state must be OPENED.`, 'InvalidStateError');

class Request extends Progressing {
  #exchange: Exchange | undefined;
  #readyState = 0;
  #upload = new Upload();
  #mimeType = '';
  #settings = { responseType: '', timeout: 0, withCredentials: false };

  static {
    for (const name of ['responseType', 'timeout', 'withCredentials'] as const) {
      Object.defineProperty(Request.prototype, name, {
        configurable: true,
        get(this: Request) {
          return this.#settings[name];
        },
        set(this: Request, value) {
          if (name !== 'responseType' || /^(|text|json|arraybuffer|blob|document)$/.test(value)) this.#settings[name] = value as never;
        },
      });
    }
  }

  get readyState(): number {
    return this.#readyState;
  }

  get upload(): Upload {
    return this.#upload;
  }

  get status(): number {
    return this.#exchange?.head?.status ?? 0;
  }

  get statusText(): string {
    return this.#exchange?.head?.statusText ?? '';
  }

  get responseURL(): string {
    const exchange = this.#exchange;
    return exchange?.head ? (new NativeURL(exchange.head.url ?? exchange.url.href, exchange.url).href.split('#')[0] as string) : '';
  }

  get responseText(): string {
    const type = this.#settings.responseType;
    if (type && type !== 'text') {
      const why = `The value is only accessible if the object's 'responseType' is '' or 'text' (was '${type}').`;
      throw new DOMException(`Failed to read the 'responseText' property from 'XMLHttpRequest': ${why}`, 'InvalidStateError');
    }
    return this.#text();
  }

  get response(): unknown {
    const type = this.#settings.responseType;
    if (type === 'blob') return replayCall('XMLHttpRequest.response', undefined, []);
    return type && type !== 'text' ? this.#whole(type) : this.#text();
  }

  get responseXML(): unknown {
    return this.#settings.responseType || /[/+]xml/.test(this.#type()) ? this.#whole('document') : null;
  }

  open(method: string, address: string, ...rest: unknown[]): void {
    const url = NativeURL.parse(`${address}`, document.baseURI);
    if (!url) throw new DOMException("Failed to execute 'open' on 'XMLHttpRequest': Invalid URL", 'SyntaxError');
    this.#stop();
    this.#exchange = new Exchange(`${method}`.toUpperCase(), url, !rest.length || !!rest[0]);
    if (this.#readyState !== 1) fireAll(this.#fire([['readystatechange', 1]]));
  }

  setRequestHeader(given: string, text: string): void {
    if (this.#readyState !== 1 || !this.#exchange || this.#exchange.sent) throw notOpen('setRequestHeader');
    const { headers } = this.#exchange;
    const name = `${given}`.toLowerCase();
    headers[name] = (name in headers ? `${headers[name]}, ` : '') + `${text}`.trim();
  }

  send(content?: unknown): void {
    const exchange = this.#exchange;
    if (this.#readyState !== 1 || !exchange || exchange.sent) throw notOpen('send');
    const { method, url, headers } = exchange;
    const hasBody = !/^(GET|HEAD)$/.test(method) && content != null;
    const request = encodeRequest(method, url, headers, hasBody ? content : null);
    exchange.sent = true;
    if (!exchange.isAsync) return void this.#sendAndWait(exchange, request);
    exchange.channel = open('http', method, url, request, (incoming) => this.#hear(exchange, incoming));
    fireAll(this.#fire([['loadstart', 1]]));
    if (hasBody && this.#exchange === exchange) fireAll(this.#fire([['upload loadstart', 1]]));
  }

  abort(): void {
    const exchange = this.#exchange;
    const isActive = exchange?.sent && this.#readyState && this.#readyState < 4;
    this.#stop();
    if (exchange) Object.assign(exchange, { head: undefined, chunks: [] });
    if (isActive)
      fireAll(
        this.#fire([
          ['readystatechange', 4],
          ['abort', 4],
          ['loadend', 4],
        ]),
      );
    if (this.#readyState === 4) this.#readyState = 0;
  }

  getResponseHeader(name: string): string | null {
    return this.#exchange?.head?.headers[`${name}`.toLowerCase()] ?? null;
  }

  getAllResponseHeaders(): string {
    const headers = this.#exchange?.head?.headers ?? {};
    return Object.keys(headers)
      .sort()
      .map((name) => `${name}: ${headers[name]}\r\n`)
      .join('');
  }

  overrideMimeType(type: string): void {
    this.#mimeType = type;
  }

  #type(): string {
    return this.#mimeType || (this.#exchange?.head?.headers['content-type'] ?? '');
  }

  #text(): string {
    return decode(join(this.#exchange?.chunks ?? []));
  }

  #whole(type: string): unknown {
    const exchange = this.#exchange;
    if (this.#readyState < 4 || !exchange?.head) return null;
    try {
      if (type === 'arraybuffer') exchange.response ??= join(exchange.chunks).buffer;
      if (type === 'json') exchange.response ??= parse(this.#text());
      if (type === 'document')
        exchange.response ??= new DOMParser().parseFromString(this.#text(), /html/.test(this.#type()) ? 'text/html' : 'text/xml');
    } catch {
      // A body that does not parse reads as null.
    }
    return exchange.response ?? null;
  }

  #stop(): void {
    const exchange = this.#exchange;
    if (exchange && this.#readyState < 4) hangUp(exchange.channel);
  }

  #sendAndWait(exchange: Exchange, request: Uint8Array): void {
    const { href } = exchange.url;
    go.send('request', 'effect', request);
    const [head, body] = logged<[Head?, string?]>(`response ${href}`) ?? unsupported(`a new synchronous request for ${href}`);
    this.#readyState = 4;
    if (!head) throw new DOMException(`Failed to execute 'send' on 'XMLHttpRequest': Failed to load '${href}'.`, 'NetworkError');
    Object.assign(exchange, { head, chunks: [new Uint8Array(go.fromBase64(body as string) as ArrayBuffer)] });
    fireAll(
      this.#fire([
        ['readystatechange', 4],
        ['load', 4],
        ['loadend', 4],
      ]),
    );
  }

  *#hear(exchange: Exchange, { type, bytes, isAdded }: Incoming): Steps {
    const failed = type === 'end' && parseMessage<Ending>(bytes).error;
    if (type === 'open') exchange.head = parseMessage(bytes);
    if (type === 'bytes') exchange.chunks.push(bytes);
    if (failed) Object.assign(exchange, { head: undefined, chunks: [] });
    const size = exchange.chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    let events: Fired[] = [];
    for (let fired = logged<Fired>('fire'); fired; fired = logged('fire')) events.push(fired);
    const endsOtherwise = type === 'end' && events.some(([name]) => name === (failed ? 'load' : 'error'));
    if (isAdded || endsOtherwise) {
      if (type === 'open') events = [['readystatechange', 2]];
      if (type === 'bytes')
        events = [
          ['readystatechange', 3],
          ['progress', 3, size],
        ];
      if (type === 'end')
        events = [
          ['readystatechange', 4],
          [failed ? 'error' : 'load', 4, size],
          ['loadend', 4, size],
        ];
    }
    if (type === 'end') {
      lingering.clear();
      lingering.set(exchange.channel, (incoming) => this.#hear(exchange, incoming));
      connections.delete(exchange.channel);
    }
    for (const fired of events) {
      // A listener may have aborted the request. One that has started the next does not stop this one's events.
      if (fired[1] < 4 && !connections.has(exchange.channel)) return;
      yield this.#firing(fired);
    }
  }

  *#fire(events: Fired[]): Steps {
    for (const fired of events) yield this.#firing(fired);
  }

  #firing([name, readyState, loaded = 0, total = 0]: Fired): Firing {
    const type = name.replace('upload ', '');
    if (type === 'readystatechange' || type === 'progress') this.#readyState = readyState;
    if (type === 'readystatechange') return firing(this, type);
    return firing(type === name ? this : this.#upload, type, 'ProgressEvent', { loaded, total, lengthComputable: total > 0 });
  }
}

defineHandlers(Progressing.prototype, ['loadstart', 'progress', 'abort', 'error', 'load', 'timeout', 'loadend']);
defineHandlers(Request.prototype, ['readystatechange']);
expose('XMLHttpRequestEventTarget', Progressing);
expose('XMLHttpRequestUpload', Upload);
expose('XMLHttpRequest', Request, { UNSENT: 0, OPENED: 1, HEADERS_RECEIVED: 2, LOADING: 3, DONE: 4 });
