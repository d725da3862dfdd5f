// EventSource on top of fetch. The browser's own hides its bytes, which link a page to its server.

import { defineHandlers } from './handlers.ts';
import { baseURL } from './messages.ts';

type Scope = Pick<typeof globalThis, 'fetch' | 'setTimeout'>;

export function defineEventSource(fire: (target: EventTarget, event: Event) => void, { fetch, setTimeout }: Scope = globalThis): void {
  class EventSource extends EventTarget {
    readonly url: string;
    readonly withCredentials: boolean;
    readyState = 0;
    #stop = new AbortController();
    #retry = 3000;
    #lastID = '';

    constructor(url: string, options?: EventSourceInit) {
      super();
      this.url = new URL(url, baseURL()).href;
      this.withCredentials = !!options?.withCredentials;
      this.#connect();
    }

    close(): void {
      this.readyState = 2;
      this.#stop.abort();
    }

    async #connect(): Promise<void> {
      const headers: Record<string, string> = { accept: 'text/event-stream' };
      if (this.#lastID) headers['last-event-id'] = this.#lastID;
      const credentials = this.withCredentials ? 'include' : 'same-origin';
      let again = true;
      try {
        const response = await fetch(this.url, { headers, credentials, cache: 'no-store', signal: this.#stop.signal });
        again = response.status === 200 && /^text\/event-stream/i.test(response.headers.get('content-type') ?? '');
        if (again) await this.#read(response);
      } catch {
        // A broken connection is tried again, like one that has ended.
      }
      if (this.readyState === 2) return;
      this.readyState = again ? 0 : 2;
      fire(this, new Event('error'));
      if (again) setTimeout(() => this.readyState || this.#connect(), this.#retry);
    }

    async #read(response: Response): Promise<void> {
      const reader = (response.body as ReadableStream).getReader();
      const decoder = new TextDecoder();
      const { origin } = new URL(response.url);
      let [rest, type, data] = ['', '', ''];
      this.readyState = 1;
      fire(this, new Event('open'));
      for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
        const lines = (rest + decoder.decode(chunk.value, { stream: true })).split(/\r\n|\n|\r(?!$)/);
        rest = lines.pop() as string;
        for (const line of lines) {
          const [, field, text] = /^([^:]*):? ?(.*)/s.exec(line) as unknown as [string, string, string];
          if (field === 'event') type = text;
          if (field === 'data') data += `${text}\n`;
          if (field === 'id' && !text.includes('\0')) this.#lastID = text;
          if (field === 'retry' && /^\d+$/.test(text)) this.#retry = Number(text);
          if (line) continue;
          const fields = { data: data.slice(0, -1), origin, lastEventId: this.#lastID };
          if (data && this.readyState === 1) fire(this, new MessageEvent(type || 'message', fields));
          // A task a message would let the listeners' promises settle first. These turns let most do so.
          for (let turn = 0; turn < 16; turn++) await undefined;
          type = data = '';
        }
      }
    }
  }

  for (const owner of [EventSource, EventSource.prototype]) Object.assign(owner, { CONNECTING: 0, OPEN: 1, CLOSED: 2 });
  Object.defineProperty(EventSource, 'name', { value: 'EventSource' });
  Object.defineProperty(EventSource.prototype, Symbol.toStringTag, { value: 'EventSource' });
  defineHandlers(EventSource.prototype, ['open', 'message', 'error']);
  Object.defineProperty(globalThis, 'EventSource', { value: EventSource, writable: true, configurable: true });
}
