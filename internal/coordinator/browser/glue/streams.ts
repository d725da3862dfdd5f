// Streams, as far as pages use them on a response's body.

import { expose, unsupported } from './native.ts';

const NativePromise = Promise;

interface Deferred<T> {
  promise: Promise<T>;
  resolve(value: T): void;
  reject(reason: unknown): void;
}

function defer<T>(): Deferred<T> {
  const deferred = {} as Deferred<T>;
  deferred.promise = new NativePromise((resolve, reject) => Object.assign(deferred, { resolve, reject }));
  return deferred;
}

/** A promise that nobody need handle. */
function quiet<T>(): Deferred<T> {
  const deferred = defer<T>();
  deferred.promise.catch(() => {});
  return deferred;
}

const attempt = (action: () => unknown) => new NativePromise((resolve) => resolve(action()));

interface Result {
  done: boolean;
  value: unknown;
}

/** The inside of a readable stream. */
class Source {
  queue: unknown[] = [];
  reads: Deferred<Result>[] = [];
  closed = quiet<void>();
  state: 'open' | 'closing' | 'closed' | 'failed' = 'open';
  locked = false;
  private reason: unknown;
  private busy = true;
  private again = false;
  private readonly controller = new Controller(this);

  constructor(
    private readonly source: UnderlyingDefaultSource,
    readonly limit: number,
  ) {
    this.after(source.start?.(this.controller as never), true);
  }

  private after(result: unknown, pulls: boolean): void {
    const done = () => {
      const again = pulls || this.again;
      this.busy = this.again = false;
      if (again) this.pull();
    };
    NativePromise.resolve(result).then(done, (reason) => this.fail(reason));
  }

  pull(): void {
    if (this.state !== 'open' || (!this.reads.length && this.queue.length >= this.limit)) return;
    this.again = this.busy;
    if (this.busy) return;
    this.busy = true;
    this.after(
      attempt(() => this.source.pull?.(this.controller as never)),
      false,
    );
  }

  read(): Promise<Result> {
    if (this.state === 'failed') return NativePromise.reject(this.reason);
    const read = defer<Result>();
    if (this.queue.length) read.resolve({ done: false, value: this.queue.shift() });
    else this.reads.push(read);
    if (this.state === 'open') this.pull();
    else this.close();
    return read.promise;
  }

  close(): void {
    this.state = this.queue.length ? 'closing' : 'closed';
    if (this.queue.length) return;
    this.closed.resolve();
    for (const read of this.reads.splice(0)) read.resolve({ done: true, value: undefined });
  }

  fail(reason: unknown): void {
    if (this.state === 'closed' || this.state === 'failed') return;
    [this.state, this.reason, this.queue] = ['failed', reason, []];
    for (const waiting of [this.closed, ...this.reads.splice(0)]) waiting.reject(reason);
  }

  cancel(reason: unknown): Promise<unknown> {
    if (this.state === 'failed') return NativePromise.reject(this.reason);
    if (this.state === 'closed') return NativePromise.resolve();
    this.queue = [];
    this.close();
    return attempt(() => this.source.cancel?.(reason)).then(() => {});
  }
}

class Controller {
  #source: Source;

  constructor(source: Source) {
    this.#source = source;
  }

  get desiredSize(): number {
    return this.#source.limit - this.#source.queue.length;
  }

  enqueue(value: unknown): void {
    const source = this.#source;
    if (source.state !== 'open') {
      throw new TypeError(
        "Failed to execute 'enqueue' on 'ReadableStreamDefaultController': Cannot enqueue a chunk into a closed readable stream",
      );
    }
    if (source.reads.length) source.reads.shift()?.resolve({ done: false, value });
    else source.queue.push(value);
    source.pull();
  }

  close(): void {
    this.#source.close();
  }

  error(reason: unknown): void {
    this.#source.fail(reason);
  }
}

class Reader {
  #source: Source;

  constructor(source: Source) {
    if (source.locked) {
      throw new TypeError(
        "Failed to execute 'getReader' on 'ReadableStream': ReadableStreamDefaultReader constructor can only accept readable streams that are not yet locked to a reader",
      );
    }
    source.locked = true;
    this.#source = source;
  }

  get closed(): Promise<void> {
    return this.#source.closed.promise;
  }

  read(): Promise<Result> {
    return this.#source.read();
  }

  cancel(reason?: unknown): Promise<unknown> {
    return this.#source.cancel(reason);
  }

  releaseLock(): void {
    this.#source.locked = false;
  }
}

class Readable {
  #source: Source;

  constructor(source: UnderlyingDefaultSource = {}, strategy: QueuingStrategy = {}) {
    this.#source = new Source(source, strategy.highWaterMark ?? (source.type ? 0 : 1));
  }

  get locked(): boolean {
    return this.#source.locked;
  }

  getReader(options?: { mode?: string }): Reader {
    return options?.mode ? unsupported('a reader that brings its own buffer') : new Reader(this.#source);
  }

  cancel(reason?: unknown): Promise<unknown> {
    return this.#source.cancel(reason);
  }

  async pipeTo(destination: WritableStream, options: StreamPipeOptions = {}): Promise<void> {
    const [reader, writer] = [this.getReader(), destination.getWriter()];
    writer.closed.catch((reason) => options.preventCancel || reader.cancel(reason).catch(() => {}));
    try {
      for (let next = await reader.read(); !next.done; next = await reader.read()) await writer.write(next.value);
      if (!options.preventClose) await writer.close();
    } catch (reason) {
      if (!options.preventAbort) writer.abort(reason).catch(() => {});
      if (!options.preventCancel) reader.cancel(reason).catch(() => {});
      throw reason;
    } finally {
      reader.releaseLock();
      writer.releaseLock();
    }
  }

  pipeThrough({ readable, writable }: ReadableWritablePair, options?: StreamPipeOptions): ReadableStream {
    this.pipeTo(writable, options).catch(() => {});
    return readable;
  }

  tee(): Readable[] {
    const reader = this.getReader();
    const open = new Set<ReadableStreamDefaultController>();
    const pull = () =>
      reader.read().then(({ done, value }) => {
        for (const branch of open) done ? branch.close() : branch.enqueue(value);
      });
    return [0, 1].map(() => {
      let own: ReadableStreamDefaultController;
      const start = (controller: ReadableStreamDefaultController) => {
        own = controller;
        open.add(own);
      };
      return new Readable({ start, pull, cancel: () => void (open.delete(own) && !open.size && reader.cancel()) });
    });
  }

  values(): AsyncIterator<unknown> {
    const reader = this.getReader();
    const stop = (value: unknown) => reader.cancel().then(() => ({ done: true, value }));
    const iterator = { next: () => reader.read(), return: stop, [Symbol.asyncIterator]: () => iterator };
    return iterator as AsyncIterator<unknown>;
  }

  [Symbol.asyncIterator](): AsyncIterator<unknown> {
    return this.values();
  }
}

expose('ReadableStream', Readable);
expose('ReadableStreamDefaultReader', Reader);
expose('ReadableStreamDefaultController', Controller);

class Writable {
  locked = false;
  #sink: UnderlyingSink;
  #last: Promise<unknown>;
  #closed = quiet<void>();
  #controller = { error: (reason: unknown) => this.#closed.reject(reason) } as WritableStreamDefaultController;

  constructor(sink: UnderlyingSink = {}) {
    this.#sink = sink;
    this.#last = NativePromise.resolve(sink.start?.(this.#controller));
  }

  #then(action: () => unknown): Promise<unknown> {
    this.#last = this.#last.then(action);
    return this.#last;
  }

  close(): Promise<unknown> {
    return this.#then(() => this.#sink.close?.()).then(() => this.#closed.resolve());
  }

  abort(reason: unknown): Promise<unknown> {
    this.#closed.reject(reason);
    return attempt(() => this.#sink.abort?.(reason));
  }

  getWriter(): object {
    this.locked = true;
    return {
      closed: this.#closed.promise,
      ready: NativePromise.resolve(),
      desiredSize: 1,
      write: (chunk: unknown) => this.#then(() => this.#sink.write?.(chunk, this.#controller)),
      close: () => this.close(),
      abort: (reason: unknown) => this.abort(reason),
      releaseLock: () => {
        this.locked = false;
      },
    };
  }
}

class Transform {
  readonly readable: Readable;
  readonly writable: Writable;

  constructor(transformer: Transformer = {}) {
    let out!: TransformStreamDefaultController & { close(): void };
    this.readable = new Readable({
      start(controller) {
        out = Object.assign(controller, { terminate: () => controller.close() });
      },
      cancel: (reason) => void this.writable.abort(reason),
    });
    this.writable = new Writable({
      start: () => transformer.start?.(out),
      write: (chunk) => (transformer.transform ? transformer.transform(chunk, out) : out.enqueue(chunk)),
      close: () => attempt(() => transformer.flush?.(out)).then(() => out.close()),
      abort: (reason) => out.error(reason),
    });
  }
}

class Decoding extends Transform {
  constructor(label?: string, options?: TextDecoderOptions) {
    const decoder = new TextDecoder(label, options);
    const pass = (text: string, out: TransformStreamDefaultController) => void (text && out.enqueue(text));
    super({ transform: (chunk, out) => pass(decoder.decode(chunk, { stream: true }), out), flush: (out) => pass(decoder.decode(), out) });
  }
}

class Encoding extends Transform {
  constructor() {
    super({ transform: (chunk, out) => out.enqueue(new TextEncoder().encode(chunk)) });
  }
}

expose('WritableStream', Writable);
expose('TransformStream', Transform);
expose('TextDecoderStream', Decoding);
expose('TextEncoderStream', Encoding);
