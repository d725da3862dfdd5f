import { defineHandlers } from '../../../agent/browser/shared/handlers.ts';
import { type Ending, encodeClose, encodePacket, encodeSocketRequest, type Head } from '../../../agent/browser/shared/messages.ts';
import { expose, firing, go, type Steps } from './native.ts';
import { connections, type Incoming, open, parseMessage } from './requests.ts';
import { NativeURL } from './url.ts';

const NEWLINE = 10;

class Socket extends EventTarget {
  #url: URL;
  #channel: string;
  #readyState = 0;
  #protocol = '';
  #binaryType = 'blob';

  constructor(address: unknown, protocols?: unknown) {
    super();
    const url = NativeURL.parse(`${address}`, document.baseURI);
    if (!url || !/^(ws|http)s?:$/.test(url.protocol) || url.href.includes('#')) {
      throw new DOMException(`Failed to construct 'WebSocket': The URL '${address}' is invalid.`, 'SyntaxError');
    }
    url.protocol = url.protocol.replace('http', 'ws');
    this.#url = url;
    this.#channel = open('ws', 'GET', url, encodeSocketRequest(url, protocols), (incoming) => this.#hear(incoming));
  }

  get url(): string {
    return this.#url.href;
  }

  get readyState(): number {
    return this.#readyState;
  }

  get protocol(): string {
    return this.#protocol;
  }

  get extensions(): string {
    return '';
  }

  get binaryType(): string {
    return this.#binaryType;
  }

  set binaryType(type: string) {
    if (type === 'blob' || type === 'arraybuffer') this.#binaryType = type;
  }

  send(data: unknown): void {
    if (!this.#readyState)
      throw new DOMException("Failed to execute 'send' on 'WebSocket': Still in CONNECTING state.", 'InvalidStateError');
    if (this.#readyState === 1) go.send(this.#channel, 'packet', encodePacket(data));
  }

  close(code?: number, reason?: string): void {
    if (code !== undefined && code !== 1000 && !(code >= 3000 && code < 5000)) {
      const why = `The close code must be either 1000, or between 3000 and 4999. ${code} is neither.`;
      throw new DOMException(`Failed to execute 'close' on 'WebSocket': ${why}`, 'InvalidAccessError');
    }
    if (this.#readyState > 1) return;
    go.send(this.#channel, 'end', this.#readyState ? encodeClose(code, reason) : undefined);
    this.#readyState = 2;
  }

  *#hear({ type, bytes, isAdded }: Incoming): Steps {
    if (this.#readyState === 2 && (type === 'open' || type === 'packet')) return { rule: 8, reason: 'the page has closed the WebSocket' };
    if (type === 'open') {
      this.#readyState = 1;
      this.#protocol = parseMessage<Head>(bytes).headers['sec-websocket-protocol'] ?? '';
      yield firing(this, 'open');
    } else if (type === 'packet') {
      const start = bytes.indexOf(NEWLINE) + 1;
      let data: unknown = start === 'text\n'.length ? go.decode(bytes.subarray(start), 'utf-8') : bytes.slice(start).buffer;
      if (typeof data !== 'string' && this.#binaryType === 'blob') data = new Blob([data as ArrayBuffer]);
      yield firing(this, 'message', 'MessageEvent', { data, origin: this.#url.origin });
    } else {
      const { code = 1006, reason = '', clean = false, error } = parseMessage<Ending>(bytes);
      this.#readyState = 3;
      if (!type || (isAdded && error)) yield firing(this, 'error');
      if (!type) return;
      connections.delete(this.#channel);
      yield firing(this, 'close', 'CloseEvent', { code, reason, wasClean: clean });
    }
  }
}

defineHandlers(Socket.prototype, ['open', 'message', 'error', 'close']);
expose('WebSocket', Socket, { CONNECTING: 0, OPEN: 1, CLOSING: 2, CLOSED: 3 });
