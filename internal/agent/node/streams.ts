// Sockets, pipes and terminals. What they carry is messages on channels.
import { reverseChannel } from './channels.ts';
import { after, before, binding, prototypeOf, wrap } from './internals.ts';
import { begin, giveUp, log } from './link.ts';
import { bytesOf } from './shared/codec.ts';
import { descriptorChannel } from './shared/files.ts';
import { eachChunk, RESET, resetName, STRING_WRITES, writeName } from './shared/streams.ts';
import { afterConstruct } from './shared/table.ts';
import type { Fn, Members } from './shared/types.ts';

export interface Stream {
  /** The channel that it sends on, and the one that it receives on. */
  sends: string;
  receives: string;
  /** What it sends goes to no host. */
  isEffect: boolean;
  ended: boolean;
  written: number;
  /** Its IPv4 addresses are reported in IPv6 form. */
  mapped: boolean;
  /** Called before each read begins its event. It returns the event's data. */
  beforeRead?: () => unknown;
  /** Is offered each read first. It returns true if it has logged it, as part of the running event. */
  claimRead?: (data: unknown) => boolean;
}

interface StreamBinding {
  streamBaseState: Int32Array;
  kReadBytesOrError: number;
  kArrayBufferOffset: number;
  kLastWriteWasAsync: number;
  kLastWriteErr: number;
}

const {
  streamBaseState: state,
  kReadBytesOrError,
  kArrayBufferOffset,
  kLastWriteWasAsync,
  kLastWriteErr,
} = binding<StreamBinding>('stream_wrap');
const { UV_EOF } = binding<{ UV_EOF: number }>('uv');
const tcp = prototypeOf('tcp_wrap', 'TCP');
const pipe = prototypeOf('pipe_wrap', 'Pipe');
const streams = new WeakMap<object, Stream>();
const userBuffers = new WeakMap<object, Uint8Array>();
const readCallbacks = new WeakMap<object, Fn>();
let lastHandle = 0;

export const streamOf = (handle: unknown) => streams.get(handle as object);

/** Gives a handle its channels. */
export function attach(handle: object, sends: string, mapped = false): Stream {
  const isEffect = !sends.includes('>');
  const stream = { sends, receives: isEffect ? sends : reverseChannel(sends), isEffect, ended: false, written: 0, mapped };
  streams.set(handle, stream);
  return stream;
}

/** Makes a request's completion an event. */
export function awaitRequest(request: unknown, kind: string, cause: string): void {
  let callback = (request as Members).oncomplete as Fn | undefined;
  function oncomplete(this: unknown, ...args: unknown[]) {
    begin(kind, cause, args[0] || undefined);
    return callback?.apply(this, args);
  }
  // An IPC channel sets the callback only after the write has begun.
  const set = (given: Fn) => {
    callback = given;
  };
  Object.defineProperty(request, 'oncomplete', { get: () => oncomplete, set });
}

function end(stream: Stream, isReset = false): void {
  if (isReset) log.value(resetName(stream.sends), true);
  if (!stream.ended && !stream.isEffect) log.output(stream.sends, 'end', isReset ? RESET : undefined);
  stream.ended = true;
}

export function send(stream: Stream, chunk: Uint8Array | string, encoding: string): void {
  stream.written += log.output(stream.sends, stream.isEffect ? 'effect' : 'bytes', chunk, encoding);
}

function noteWrite(stream: Stream, given: unknown, result: unknown): void {
  // Later versions give no request, and get one back in place of the status if the write must wait.
  const request = typeof result === 'object' ? result : given;
  const status = typeof result === 'object' ? state[kLastWriteErr] : result;
  if (status === 0 && (!request || state[kLastWriteWasAsync] === 0)) return;
  const name = writeName(stream.sends, stream.written);
  log.value(name, status);
  if (status === 0) awaitRequest(request, 'written', name);
}

function recordWrite(prototype: Members, member: string): void {
  const encoding = STRING_WRITES[member] ?? 'buffer';
  wrap(prototype, member, (original) => {
    return function (request, data, third) {
      const result = original.call(this, request, data, third);
      const stream = streams.get(this as object);
      if (!stream) return result;
      try {
        if (member === 'writev') eachChunk(data as unknown[], third, (chunk, chunkEncoding) => send(stream, chunk, chunkEncoding));
        else send(stream, data as Uint8Array | string, encoding);
        // A socket that is sent to another process goes on there.
        if (typeof third === 'object') Object.assign(streamOf(third) ?? {}, { ended: true });
        noteWrite(stream, request, result);
      } catch (error) {
        giveUp(error);
      }
      return result;
    };
  });
}

function beginRead(handle: object, stream: Stream, data: ArrayBuffer | undefined): void {
  const channel = stream.receives;
  const count = state[kReadBytesOrError] as number;
  if (count > 0) {
    const bytes = data ? new Uint8Array(data, state[kArrayBufferOffset], count) : userBuffers.get(handle)?.subarray(0, count);
    begin('read', undefined, stream.beforeRead?.(), { channel, type: 'bytes', data: bytes as Uint8Array });
  } else if (count < 0) {
    begin('read', undefined, count === UV_EOF ? undefined : count, { channel, type: 'end' });
  } else {
    begin('read nothing', channel);
  }
}

function onRead(this: object, data: ArrayBuffer | undefined): unknown {
  try {
    const stream = streams.get(this) as Stream;
    if (!stream.claimRead?.(data)) beginRead(this, stream, data);
  } catch (error) {
    giveUp(error);
  }
  const next = readCallbacks.get(this)?.call(this, data);
  if (next instanceof Uint8Array) userBuffers.set(this, next);
  return next;
}

/** The library may change a handle's callback at any time, as it does for an idle keep-alive socket. */
const readCallback: PropertyDescriptor = {
  get() {
    return readCallbacks.get(this);
  },
  set(callback) {
    readCallbacks.set(this, callback);
  },
};

/** Makes what a handle reads into events. It does nothing if that is so already. */
export function recordReads(handle: Members): void {
  if (!streams.has(handle) || readCallbacks.has(handle)) return;
  readCallbacks.set(handle, handle.onread as Fn);
  handle.onread = onRead;
  Object.defineProperty(handle, 'onread', readCallback);
}

/** Records the reads, writes and end of a kind of handle, for those that have been given channels. */
export function recordStream(prototype: Members): void {
  for (const member of ['writev', 'writeBuffer', ...Object.keys(STRING_WRITES)]) recordWrite(prototype, member);
  before(prototype, 'readStart', recordReads);
  after(prototype, 'hasPendingRead', (handle, _, has) => log.value(`pending ${streams.get(handle)?.sends}`, has));
  before(prototype, 'useUserBuffer', (handle, [buffer]) => userBuffers.set(handle, bytesOf(buffer as Uint8Array)));
  after(prototype, 'shutdown', (handle, [request], status) => {
    const stream = streams.get(handle);
    if (!stream) return;
    end(stream);
    log.value(`shutdown ${stream.sends}`, status);
    if (status === 0) awaitRequest(request, 'shutdown', stream.sends);
  });
}

/** Makes the callback of a handle's `close` an event. */
function recordClose(prototype: Members, member: string): void {
  before(prototype, member, (handle, args) => {
    const stream = streams.get(handle);
    if (stream) end(stream, member === 'reset');
    if (typeof args[0] !== 'function') return;
    const cause = stream?.sends ?? log.value('close', `handle ${++lastHandle}`);
    if (stream) log.value(`close ${cause}`, 0);
    const callback = args[0] as Fn;
    args[0] = function (this: unknown) {
      begin('close', cause);
      return callback.call(this);
    };
  });
}

export function recordStreams(): void {
  afterConstruct(binding('tty_wrap'), 'TTY', (handle, [fd]) => attach(handle, descriptorChannel(fd as number)));
  for (const prototype of [tcp, pipe, prototypeOf('tty_wrap', 'TTY')]) {
    recordStream(prototype);
    recordClose(prototype, 'close');
    before(prototype, 'open', (handle, [fd]) => attach(handle, descriptorChannel(fd as number)));
  }
  recordClose(tcp, 'reset');
  recordClose(prototypeOf('udp_wrap', 'UDP'), 'close');
}
