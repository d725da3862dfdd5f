// Sockets, pipes and terminals. What they carry is messages on channels.
import { childChannel, reverseChannel } from '../../../agent/node/channels.ts';
import { bytesOf } from '../../../agent/node/shared/codec.ts';
import { descriptorChannel } from '../../../agent/node/shared/files.ts';
import { eachChunk, type PassedHandle, RESET, resetName, STRING_WRITES, writeName } from '../../../agent/node/shared/streams.ts';
import type { Fn, Members } from '../../../agent/node/shared/types.ts';
import { complete, contextOf, fromLoop, initAsync } from './callbacks.ts';
import { closeHandle } from './handles.ts';
import { edited, keep, logged, runtime, start } from './log.ts';
import { activeHandles, dueSources, handlers, type Input, RULE_CLOSED, type Skip, setActive, wait } from './loop.ts';
import { bytes, world } from './native.ts';
import { holdEarly, type Passed, pass, passedWith, restored } from './passing.ts';
import { binding, define, onConstruct, prototypeOf, symbol } from './registry.ts';
import { relatives } from './relatives.ts';

export interface Stream {
  handle: Members;
  sends: string;
  receives: string;
  /** What it sends goes to no host. */
  isEffect: boolean;
  /** Its IPv4 addresses are reported in IPv6 form. */
  mapped: boolean;
  ended: boolean;
  /** Once its other end has ended: how many writes it has made since. */
  lateWrites?: number;
  written: number;
  read: number;
  /** What has come while the handle was not reading: bytes, or the status that ends them. */
  unread: (ArrayBuffer | number)[];
  /** In an edited run: why a logged read cannot happen, if it cannot. */
  refuses?(input: Input): Skip | undefined;
}

type StreamBinding = Record<`k${string}`, number> & { streamBaseState: Int32Array };

type Take = (chunk: Uint8Array | string, encoding: string) => void;

const UV_EOF = -4095;
const UV_ENOTCONN = -107;
/** No write over this size fits into a socket's buffers at once. */
const MOST_BUFFERED = 8 << 20;
const LARGE_BACKLOG = 1 << 20;
const streams = new WeakMap<object, Stream>();
const receivers = new Map<string, Stream>();
const passedOn = new WeakSet<Stream>();
const reading = new WeakSet<object>();
const readCallbacks = new WeakMap<object, Fn>();
const userBuffers = new WeakMap<object, Uint8Array>();
/** The streams with something unread. */
const behind = new Set<Stream>();

export const streamOf = (handle: unknown) => streams.get(handle as object);
/** Whether the process is kept running by a connection that sends on this channel. */
export const isAwaited = (channel: string) => activeHandles().some((handle) => streamOf(handle)?.sends === channel);

function setState(
  name: 'ReadBytesOrError' | 'ArrayBufferOffset' | 'BytesWritten' | 'LastWriteWasAsync' | 'LastWriteErr',
  value: number,
): void {
  const wrap = binding<StreamBinding>('stream_wrap');
  wrap.streamBaseState[wrap[`k${name}`] as number] = value;
}

/** Gives a handle its channels. */
export function attach(handle: object, sends: string, mapped = false): Stream {
  const isEffect = !sends.includes('>');
  const receives = isEffect ? sends : reverseChannel(sends);
  const stream = { handle: handle as Members, sends, receives, isEffect, mapped, ended: false, written: 0, read: 0, unread: [] };
  streams.set(handle, stream);
  receivers.set(receives, stream);
  return stream;
}

/** What an end carries where the recorded one was a reset, so that the receiver does not follow its log. */
const ORDERLY = 'orderly';

function endingOf({ sends }: Stream, isReset: boolean): string {
  if (isReset) return RESET;
  const name = `${ORDERLY} ${sends}`;
  return logged<string>(name) ?? (edited && world.names(resetName(sends)).length > 0 ? keep(name, ORDERLY) : '');
}

function statusOf({ data }: Input, recorded: number | undefined): number {
  if (data.byteLength === 0) return recorded ?? UV_EOF;
  return bytes.decode(data, 'latin1') === RESET ? (binding('uv').UV_ECONNRESET as number) : UV_EOF;
}

function end(stream: Stream, isReset = false): void {
  if (!stream.ended && !stream.isEffect) world.send(stream.sends, 'end', endingOf(stream, isReset), 'latin1');
  stream.ended = true;
}

/** Waits for the event that completes a request, whose data is its status. */
export function awaitRequest(request: unknown, type: string, kind: string, cause: string, isLogged: boolean): void {
  initAsync(request as object, type);
  wait({ kind, cause, isLogged, run: ({ data }) => complete(request as object, data ?? 0) });
}

/** The first write to a connection that an edit has closed at the other end still succeeds, and brings the reset. */
function isBroken(stream: Stream): boolean {
  return edited && stream.lateWrites !== undefined && stream.lateWrites++ > 0 && relatives.isClosedAnew(stream.sends);
}

function write(handle: object, request: unknown, each: (take: Take) => void, passed?: unknown): unknown {
  const stream = streams.get(handle);
  if (!stream) return UV_ENOTCONN;
  const before = stream.written;
  each((chunk, encoding) => {
    stream.written += world.send(stream.sends, stream.isEffect ? 'effect' : 'bytes', chunk, encoding);
  });
  // A socket that is sent to another process goes on there.
  const other = streams.get(passed as object);
  if (other) other.ended = true;
  if (other && edited) {
    passedOn.add(other);
    const { sends, receives, mapped } = other;
    pass({ className: other.handle.constructor.name, sends, receives, mapped, over: stream.sends, offset: before }, other.unread);
  }
  const name = writeName(stream.sends, stream.written);
  const mustWait = edited && !stream.isEffect && stream.written - before > MOST_BUFFERED;
  const found = logged<number>(name);
  const status = found ?? (isBroken(stream) ? keep(name, binding('uv').UV_EPIPE as number) : mustWait ? keep(name, 0) : undefined);
  setState('BytesWritten', stream.written - before);
  setState('LastWriteWasAsync', status === 0 ? 1 : 0);
  if (status !== 0) return status ?? 0;
  // Later versions give no request, and get one back.
  const waiting = request ?? { writeStatus: null };
  setState('LastWriteErr', 0);
  awaitRequest(waiting, 'WRITEWRAP', 'written', name, found !== undefined);
  return request ? 0 : waiting;
}

function deliver(stream: Stream, piece: ArrayBuffer | number): void {
  const { handle } = stream;
  const userBuffer = userBuffers.get(handle);
  let data = typeof piece === 'number' ? undefined : piece;
  let count = data?.byteLength ?? (piece as number);
  if (data && userBuffer) {
    count = Math.min(count, userBuffer.length);
    userBuffer.set(new Uint8Array(data, 0, count));
    if (count < data.byteLength) stream.unread.unshift(data.slice(count));
    data = undefined;
  }
  if (stream.unread.length > 0) behind.add(stream);
  else behind.delete(stream);
  if (count < 0) stream.lateWrites = 0;
  if (count < 0) setActive(handle, false);
  else stream.read += count;
  setState('ReadBytesOrError', count);
  setState('ArrayBufferOffset', 0);
  fromLoop(contextOf(handle), () => {
    const next = readCallbacks.get(handle)?.call(handle, data);
    if (next instanceof Uint8Array) userBuffers.set(handle, next);
  });
}

function adopt({ className, sends, mapped, unread = [] }: Passed): object {
  const Class = binding(`${className.toLowerCase()}_wrap`)[className] as new (type: number) => object;
  const handle = new Class(0);
  const stream = sends ? attach(handle, sends, mapped) : undefined;
  if (stream?.unread.push(...unread.map(restored))) behind.add(stream);
  return handle;
}

// It only tells the scheduler whose connection this is. The handle comes with the next read.
handlers.adopt = () => undefined;

const closedSkip: Skip = { rule: RULE_CLOSED, reason: 'the connection is not open' };

function noteBacklog({ unread }: Stream): void {
  if (unread.reduce((sum: number, piece) => sum + (typeof piece === 'number' ? 0 : piece.byteLength), 0) > LARGE_BACKLOG)
    world.note('a socket that was not reading got over 1 MB; for real its sender may be made to wait, which this run does not show');
}

/** Takes bytes, or the end of them. `data` is the status of a failed read, or a handle that came with the bytes. */
export function receive(input: Input, data: unknown): Skip | undefined {
  const stream = receivers.get(input.channel);
  const piece = input.type === 'end' ? statusOf(input, data as number | undefined) : input.data;
  if (!stream && holdEarly(input.channel, piece)) return undefined;
  // A TLS handle outlives its socket by a moment, and takes nothing in it.
  if (!stream || (edited && (stream.handle[symbol('owner_symbol') as never] as Members | undefined)?.destroyed)) return closedSkip;
  if (input.type === 'bytes' && input.channel.startsWith('pipe:')) {
    const passed = passedWith(input.channel, stream.read + input.data.byteLength, data as PassedHandle | undefined);
    if (passed) stream.handle.pendingHandle = adopt(passed);
  }
  stream.unread.push(piece);
  if (reading.has(stream.handle)) deliver(stream, stream.unread.shift() as ArrayBuffer | number);
  else behind.add(stream);
  if (edited && behind.has(stream)) noteBacklog(stream);
  return undefined;
}

handlers.read = ({ input, data }) => receivers.get(input?.channel ?? '')?.refuses?.(input as Input) ?? receive(input as Input, data);
handlers['read nothing'] = ({ cause }) => {
  const stream = receivers.get(cause);
  return stream ? void deliver(stream, 0) : closedSkip;
};
// Under an edit, bytes may come while the app has paused the stream.
handlers['read on'] = ({ cause }) => {
  const stream = receivers.get(cause);
  return stream?.unread.length ? void deliver(stream, stream.unread.shift() as ArrayBuffer | number) : closedSkip;
};
dueSources.push(() => {
  for (const stream of behind) if (reading.has(stream.handle)) return { kind: 'read on', cause: stream.receives, time: runtime.time };
  return undefined;
});

export function closeStream(this: object, callback: unknown, isReset = false): number {
  const stream = streams.get(this);
  if (stream) {
    end(stream, isReset);
    if (receivers.get(stream.receives) === stream) receivers.delete(stream.receives);
    behind.delete(stream);
    if (edited && !passedOn.has(stream) && world.peek(`close ${stream.sends}`) === undefined) relatives.closeAnew(stream.receives);
  }
  closeHandle(this, callback, stream?.sends);
  return 0;
}

const methods = {
  writeBuffer(this: object, request: unknown, data: Uint8Array, passed: unknown) {
    return write(this, request, (take) => take(data, 'buffer'), passed);
  },
  writev(this: object, request: unknown, chunks: unknown[], allBuffers: boolean) {
    return write(this, request, (take) => eachChunk(chunks, allBuffers, take));
  },
  readStart(this: object) {
    reading.add(this);
    setActive(this, true);
    return 0;
  },
  readStop(this: object) {
    reading.delete(this);
    setActive(this, false);
    return 0;
  },
  useUserBuffer(this: object, buffer: Uint8Array) {
    userBuffers.set(this, bytesOf(buffer));
  },
  shutdown(this: object, request: unknown) {
    const stream = streams.get(this);
    if (!stream) return UV_ENOTCONN;
    end(stream);
    const status = logged<number>(`shutdown ${stream.sends}`);
    if (!status) awaitRequest(request, 'SHUTDOWNWRAP', 'shutdown', stream.sends, status === 0);
    return status ?? 0;
  },
  open(this: Members, fd: number) {
    // Before the agent begins, only the channel to the parent is opened.
    attach(this, runtime.started ? descriptorChannel(fd) : reverseChannel(childChannel(start.process.pid as number, fd)));
    Object.defineProperty(this, 'fd', { value: fd, configurable: true });
    return 0;
  },
  hasPendingRead(this: object) {
    return logged(`pending ${streams.get(this)?.sends}`) ?? false;
  },
  close: closeStream,
  setBlocking: () => 0,
};

/** Makes a class's objects into streams. */
export function makeStream(prototype: Members): void {
  Object.assign(prototype, methods, { isStreamBase: true });
  for (const [member, encoding] of Object.entries(STRING_WRITES)) {
    prototype[member] = function (this: object, request: unknown, text: string, passed: unknown) {
      return write(this, request, (take) => take(text, encoding), passed);
    };
  }
  const counter = (count: (stream: Stream) => number) => ({
    get(this: object) {
      const stream = streams.get(this);
      return stream ? count(stream) : 0;
    },
  });
  Object.defineProperties(prototype, {
    onread: {
      get() {
        return readCallbacks.get(this);
      },
      set(callback) {
        readCallbacks.set(this, callback);
      },
    },
    bytesRead: counter((stream) => stream.read),
    bytesWritten: counter((stream) => stream.written),
    writeQueueSize: { value: 0 },
    fd: { value: -1, configurable: true },
  });
}

onConstruct('TTY', (handle, [fd]) => methods.open.call(handle, fd as number));
define('tty_wrap', (target) => makeStream(prototypeOf(target, 'TTY')));
