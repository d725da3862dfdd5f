// The body of a fetched response. The page reads it through this code both live and in a replay,
// so that its promises settle in the same events and after the same number of microtasks.

import { decode, join } from './messages.ts';

const NativePromise = Promise;
const { parse } = JSON;

export class Body {
  used = false;
  private readonly chunks: Uint8Array[] = [];
  private ended = false;
  private failure: [unknown] | undefined;
  private readonly copies: Body[] = [];
  private readable: ReadableStream | undefined;
  private wake = () => {};
  private readonly cancel: () => void;

  /** `cancel` is called if the page gives up on the rest. */
  constructor(cancel: () => void) {
    this.cancel = cancel;
  }

  /** Takes more bytes, or the end if there are none, or a failure. */
  take(chunk?: Uint8Array, failure?: [unknown]): void {
    if (this.ended) return;
    if (chunk) this.chunks.push(chunk);
    this.ended = !chunk;
    this.failure = failure;
    this.wake();
    for (const copy of this.copies) copy.take(chunk?.slice(), failure);
  }

  clone(): Body {
    if (this.used) throw new TypeError("Failed to execute 'clone' on 'Response': Response body is already used");
    const copy = new Body(() => {});
    for (const chunk of this.chunks) copy.take(chunk.slice());
    if (this.ended) copy.take(undefined, this.failure);
    this.copies.push(copy);
    return copy;
  }

  /** Does what the Response method of that name does. */
  read(method: string, type: string): Promise<unknown> {
    return new NativePromise((resolve, reject) => {
      if (this.used || this.readable?.locked) {
        throw new TypeError(`Failed to execute '${method}' on 'Response': body stream already read`);
      }
      this.used = true;
      this.wake = () => {
        try {
          if (this.failure) reject(this.failure[0]);
          else if (this.ended) resolve(convert(join(this.chunks.splice(0)), method, type));
        } catch (error) {
          reject(error);
        }
      };
      this.wake();
    });
  }

  stream(): ReadableStream {
    const pull = (controller: ReadableStreamDefaultController) => {
      this.used = true;
      this.wake = () => {
        const chunk = this.chunks.shift();
        if (chunk || this.ended) this.wake = () => {};
        if (this.failure) controller.error(this.failure[0]);
        else if (chunk) controller.enqueue(chunk);
        else if (this.ended) controller.close();
      };
      this.wake();
    };
    const cancel = () => {
      this.used = true;
      this.wake = () => {};
      if (!this.copies.length) this.cancel();
    };
    this.readable ??= new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
    return this.readable;
  }
}

export const BODY_METHODS = ['arrayBuffer', 'blob', 'bytes', 'json', 'text'];

export function convert(bytes: Uint8Array<ArrayBuffer>, method: string, type: string): unknown {
  if (method === 'text') return decode(bytes);
  if (method === 'json') return parse(decode(bytes));
  if (method === 'blob') return new Blob([bytes], { type });
  return method === 'bytes' ? bytes : bytes.buffer;
}
