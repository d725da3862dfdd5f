// Sockets, pipes and terminals. What they carry is messages on channels.
import { toBase64, toBorrowedBytes } from './bytes.ts';
import { type Address, hostPort, Namer, parseHostPort, pathEnd, reverseChannel, splitChannel } from './channels.ts';
import { after, before, binding, prototypeOf, wrap } from './internals.ts';
import { begin, contained, log } from './link.ts';
import { bytesOf } from './shared/codec.ts';
import { descriptorChannel } from './shared/files.ts';
import { type Connecting, eachChunk, type Listening, STRING_WRITES, writeName } from './shared/streams.ts';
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
  userBuffer?: Uint8Array | undefined;
  onread?: unknown;
}

interface StreamBinding {
  streamBaseState: Int32Array;
  kReadBytesOrError: number;
  kArrayBufferOffset: number;
  kLastWriteWasAsync: number;
}

const { apply } = Reflect;
const { streamBaseState: state, kReadBytesOrError, kArrayBufferOffset, kLastWriteWasAsync } = binding<StreamBinding>('stream_wrap');
const { UV_EOF } = binding<{ UV_EOF: number }>('uv');
const tcp = prototypeOf('tcp_wrap', 'TCP');
const pipe = prototypeOf('pipe_wrap', 'Pipe');
const { getsockname, getpeername } = tcp as Record<string, Fn> as { getsockname: Fn; getpeername: Fn };
const streams = new WeakMap<object, Stream>();
const userBuffers = new WeakMap<object, Uint8Array>();
const namer = new Namer();
let lastHandle = 0;

export const streamOf = (handle: unknown) => streams.get(handle as object);

/** Gives a handle its channels. */
export function attach(handle: object, sends: string, mapped = false): Stream {
  const isEffect = !sends.includes('>');
  const stream = { sends, receives: isEffect ? sends : reverseChannel(sends), isEffect, ended: false, written: 0, mapped };
  streams.set(handle, stream);
  return stream;
}

function addressOf(handle: unknown, ask: Fn): Address {
  const found = { address: '0.0.0.0', family: 'IPv4', port: 0 };
  ask.call(handle, found);
  return found;
}

/** Makes a request's completion an event. */
function awaitRequest(request: unknown, kind: string, cause: string): void {
  before(request as object, 'oncomplete', (_, [status]) => begin(kind, cause, status || undefined));
}

function end(stream: Stream): void {
  if (!stream.ended && !stream.isEffect) log.output(stream.sends, 'end');
  stream.ended = true;
}

function send(stream: Stream, chunk: Uint8Array | string, encoding: string): void {
  const bytes = typeof chunk === 'string' ? toBorrowedBytes(chunk, encoding) : chunk;
  stream.written += bytes.length;
  log.output(stream.sends, stream.isEffect ? 'effect' : 'bytes', bytes);
}

function recordWrite(prototype: Members, member: string): void {
  const encoding = STRING_WRITES[member] ?? 'buffer';
  after(prototype, member, (handle, [request, data, third], status) => {
    const stream = streams.get(handle);
    if (!stream) return;
    contained(() => {
      if (member === 'writev') eachChunk(data as unknown[], third, (chunk, chunkEncoding) => send(stream, chunk, chunkEncoding));
      else send(stream, data as Uint8Array | string, encoding);
      if (status === 0 && state[kLastWriteWasAsync] === 0) return;
      const name = writeName(stream.sends, stream.written);
      log.value(name, status);
      if (status === 0) awaitRequest(request, 'written', name);
    });
  });
}

function beginRead(handle: object, channel: string, data: ArrayBuffer | undefined): void {
  const count = state[kReadBytesOrError] as number;
  if (count > 0) {
    const bytes = data ? new Uint8Array(data, state[kArrayBufferOffset], count) : userBuffers.get(handle)?.subarray(0, count);
    begin('read', undefined, undefined, { channel, type: 'bytes', data: toBase64(bytes as Uint8Array) });
  } else if (count < 0) {
    begin('read', undefined, count === UV_EOF ? undefined : count, { channel, type: 'end' });
  } else {
    begin('read nothing', channel);
  }
}

/** Makes what a handle reads into events. It does nothing if that is so already. */
export function recordReads(handle: Members): void {
  const stream = streams.get(handle);
  if (!stream || handle.onread === stream.onread) return;
  const original = handle.onread as Fn;
  stream.onread = function (this: object, data: ArrayBuffer | undefined) {
    contained(() => beginRead(this, stream.receives, data));
    const next = original.call(this, data);
    if (next instanceof Uint8Array) userBuffers.set(this, next);
    return next;
  };
  handle.onread = stream.onread;
}

/** Records the reads, writes and end of a kind of handle, for those that have been given channels. */
export function recordStream(prototype: Members): void {
  for (const member of ['writev', 'writeBuffer', ...Object.keys(STRING_WRITES)]) recordWrite(prototype, member);
  before(prototype, 'readStart', recordReads);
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
    if (stream) end(stream);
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

/** The address that a connection to `ip` reaches, as its other end will see it. */
function reached(ip: string, local: Address): string {
  if (ip === '0.0.0.0' || ip === '::') return local.address;
  return ip.includes(':') && !ip.startsWith('::ffff:') ? (canonicalizeIP(ip) ?? ip) : ip;
}

const { canonicalizeIP } = binding<{ canonicalizeIP(ip: string): string | undefined }>('cares_wrap');

function recordConnect(prototype: Members, member: string): void {
  after(prototype, member, (handle, [request, target, port], status) => {
    const isTcp = prototype === tcp;
    const value: Connecting = { status: status as number };
    if (status === 0) {
      const local = isTcp ? addressOf(handle, getsockname) : undefined;
      value.channel = local
        ? namer.name('tcp', hostPort(local), hostPort({ address: reached(target as string, local), port: port as number }))
        : namer.name('unix', `${process.pid}`, pathEnd(target as string));
      attach(handle, value.channel, (target as string).startsWith('::ffff:'));
      log.output(value.channel, 'open');
      awaitRequest(request, 'connect', value.channel);
    }
    log.value(isTcp ? `connect ${target} ${port}` : `connect ${pathEnd(target as string)}`, value);
  });
}

/** Names a socket that has come from a listener, and returns its stream. */
export function attachAccepted(client: object): Stream {
  const local = addressOf(client, getsockname);
  return attach(client, namer.name('tcp', hostPort(local), hostPort(addressOf(client, getpeername))), local.address.startsWith('::ffff:'));
}

function recordListen(prototype: Members): void {
  const paths = new WeakMap<object, string>();
  before(prototype, 'bind', (handle, [path]) => paths.set(handle, pathEnd(`${path}`)));
  after(prototype, 'listen', (listener, _, status) => {
    const address = prototype === tcp ? hostPort(addressOf(listener, getsockname)) : (paths.get(listener) ?? 'inherited');
    log.value<Listening>('listen', { status: status as number, address });
    before(listener, 'onconnection', (_listener, [failure, client]) => {
      if (failure) return begin('accept', address, failure);
      const stream =
        prototype === tcp ? attachAccepted(client as object) : attach(client as object, namer.name('unix', address, `peer-of-${process.pid}`));
      begin('accept', address, undefined, { channel: stream.receives, type: 'open' });
    });
  });
}

/** A connection's addresses are in the name of its channel, and are logged only if they are not. */
function recordAddress(member: string, side: 'from' | 'to'): void {
  wrap(
    tcp,
    member,
    (original) =>
      function (...args) {
        const status = apply(original, this, args);
        const { address, family, port } = args[0] as Address;
        const stream = streamOf(this);
        const named = stream && parseHostPort(splitChannel(stream.sends)[side], stream.mapped);
        if (named?.address !== address || named?.port !== port || status !== 0) {
          log.value(`${member} ${stream?.sends ?? 'listener'}`, status === 0 ? { address, family, port } : status);
        }
        return status;
      },
  );
}

export function recordStreams(): void {
  const terminal = binding('tty_wrap');
  terminal.TTY = new Proxy(terminal.TTY as Fn, {
    construct(original, args) {
      const handle = Reflect.construct(original, args);
      attach(handle, descriptorChannel(args[0]));
      return handle;
    },
  });
  for (const prototype of [tcp, pipe, prototypeOf('tty_wrap', 'TTY')]) {
    recordStream(prototype);
    recordClose(prototype, 'close');
    before(prototype, 'open', (handle, [fd]) => attach(handle, descriptorChannel(fd as number)));
  }
  recordClose(tcp, 'reset');
  recordClose(prototypeOf('udp_wrap', 'UDP'), 'close');
  recordConnect(tcp, 'connect');
  recordConnect(tcp, 'connect6');
  recordConnect(pipe, 'connect');
  recordListen(tcp);
  recordListen(pipe);
  recordAddress('getsockname', 'from');
  recordAddress('getpeername', 'to');
}
