// TLS, above the cipher. shared/tls.ts says how it is logged.
import { codec } from './bytes.ts';
import { recordCertificates } from './crypto.ts';
import { after, before, binding, optionalBinding, wrap } from './internals.ts';
import { begin, contained, log } from './link.ts';
import { eachChunk, STRING_WRITES } from './shared/streams.ts';
import { methodsOf } from './shared/table.ts';
import {
  CALLBACK,
  type Callback,
  callName,
  encodeResult,
  isModelled,
  ON_PSK,
  SHUT_DOWN,
  type Side,
  type Step,
  WRITES,
  WRITTEN,
} from './shared/tls.ts';
import type { Fn, Members } from './shared/types.ts';
import { attach, recordReads, streamOf } from './streams.ts';
import { notice } from './unsupported.ts';

interface Connection extends Side {
  parent: Members;
  /** The names of its calls that are running, innermost last. */
  running: string[];
}

const { apply, getPrototypeOf } = Reflect;
const CALLBACKS = [
  'onhandshakestart',
  'onhandshakedone',
  'onclienthello',
  'oncertcb',
  'onnewsession',
  'onkeylog',
  'onocspresponse',
  'onerror',
  'ALPNCallback',
];
const streamWrap = binding<{ streamBaseState: Int32Array } & Record<`k${string}`, number>>('stream_wrap');
const symbols = binding<Record<string, symbol>>('symbols');
const connections = new WeakMap<object, Connection>();

const state = (name: string) => streamWrap.streamBaseState[streamWrap[`k${name}`] as number] as number;

/** OpenSSL calls back from the event loop, or from within a call of the library's. */
function calledBack(handle: Members, kind: string, callback: string, args: unknown[]): void {
  const name = connections.get(handle)?.running.at(-1);
  const step: Callback = { callback, args: args.map((arg) => (arg === handle ? null : codec.encode(arg))) };
  const servername = (handle[symbols.owner_symbol as never] as Members | undefined)?.servername;
  if (kind === CALLBACK && typeof servername === 'string') step.servername = servername;
  if (name) log.value<Step>(name, step);
  else begin(kind, streamOf(handle)?.sends, step);
}

/** A read that comes within a call is one of its steps. */
function claimRead({ running }: Connection, data: unknown): boolean {
  const name = running.at(-1);
  const step = () => ({ callback: 'onread', args: [codec.encode(data)], state: [state('ReadBytesOrError'), state('ArrayBufferOffset')] });
  if (name) log.value<Step>(name, step());
  return name !== undefined;
}

/** The socket beneath gets its channels when it connects. */
function catchUp(handle: Members, connection: Connection): void {
  const beneath = streamOf(connection.parent);
  if (beneath && !streamOf(handle)) attach(handle, beneath.sends).claimRead = (data) => claimRead(connection, data);
  if (typeof handle.onread === 'function') recordReads(handle);
}

function recordCallback(prototype: Members, key: string | symbol): void {
  Object.defineProperty(prototype, key, {
    set(this: Members, value: unknown) {
      Object.defineProperty(this, key, { value, writable: true, configurable: true });
      before(this, key as string, (_, args) => contained(() => calledBack(this, CALLBACK, typeof key === 'string' ? key : ON_PSK, args)));
      contained(() => catchUp(this, connections.get(this) as Connection));
    },
  });
}

function putOut(handle: Members, member: string, [, data, allBuffers]: unknown[]): void {
  const stream = streamOf(handle);
  if (!stream) return;
  const send = (chunk: Uint8Array | string, encoding: string) => log.output(stream.sends, 'bytes', chunk, encoding);
  if (member === 'writev') eachChunk(data as unknown[], allBuffers, send);
  else if (member !== 'shutdown') send(data as Uint8Array | string, STRING_WRITES[member] ?? 'buffer');
  else if (!stream.ended) log.output(stream.sends, 'end');
  for (let at: object | undefined = handle; member === 'shutdown' && at; at = connections.get(at)?.parent)
    Object.assign(streamOf(at) ?? {}, { ended: true });
}

function resultOf(member: string, name: string, result: unknown): Step {
  if (member.endsWith('X509Certificate') && typeof result === 'object' && result !== null) {
    recordCertificates(getPrototypeOf(result) as object);
    codec.histories.set(result, codec.sum(name));
  }
  return { result: encodeResult(result, codec) };
}

function awaitRequest(handle: Members, request: Members, kind: string): void {
  const wrapCallback = () => before(request, 'oncomplete', (_, args) => contained(() => calledBack(handle, kind, kind, args)));
  // A request that the write has made gets its callback afterwards.
  const set = (value: unknown) => {
    Object.defineProperty(request, 'oncomplete', { value, writable: true });
    wrapCallback();
  };
  if (request.oncomplete) wrapCallback();
  else Object.defineProperty(request, 'oncomplete', { set, configurable: true });
}

/** Node 24 gives a write no request, and gets one back if there is more to tell than a status. */
function requestEnding(handle: Members, kind: string, given: Members | null, result: unknown): Step {
  if (typeof result === 'number') {
    const waits = result === 0 && (kind === SHUT_DOWN || (given !== null && state('LastWriteWasAsync') === 1));
    return { result, waits, error: given?.error as string | undefined };
  }
  const made = result as Members;
  const status = state('LastWriteErr') || (made.writeStatus as number | null);
  if (status === null) awaitRequest(handle, made, kind);
  return { result: status ?? 0, waits: status === null, error: made.error as string | undefined };
}

function recordMethod(prototype: Members, member: string): void {
  const completion = WRITES.includes(member) ? WRITTEN : member === 'shutdown' ? SHUT_DOWN : undefined;
  wrap(prototype, member, (original) => {
    return function (...args) {
      const handle = this as Members;
      const connection = connections.get(handle) as Connection;
      const request = args[0] as Members | null;
      contained(() => {
        catchUp(handle, connection);
        if (!completion) return;
        putOut(handle, member, args);
        if (request) awaitRequest(handle, request, completion);
      });
      const name = callName(member, streamOf(handle)?.sends, connection);
      connection.running.push(name);
      try {
        const result = apply(original, handle, args);
        contained(() =>
          log.value<Step>(name, completion ? requestEnding(handle, completion, request, result) : resultOf(member, name, result)),
        );
        return result;
      } catch (error) {
        contained(() => log.value<Step>(name, { thrown: codec.encode(error) }));
        throw error;
      } finally {
        connection.running.pop();
      }
    };
  });
}

export function recordTls(): void {
  const tls = optionalBinding('tls_wrap');
  if (!tls) return;
  const { prototype } = tls.TLSWrap as Fn;
  // Otherwise an HTTP server's parser reads the plain text in C++.
  prototype._consumed = true;
  for (const member of methodsOf(prototype)) if (!isModelled(member)) recordMethod(prototype, member);
  for (const key of [...CALLBACKS, symbols[ON_PSK] as symbol]) recordCallback(prototype, key);
  before(prototype, 'useUserBuffer', () => notice('TLS with the onread option'));
  after(tls, 'wrap', (_, [parent, context, isServer], handle) => {
    connections.set(handle as object, {
      parent: parent as Members,
      isServer: Boolean(isServer),
      context: codec.histories.get(context as object),
      running: [],
    });
  });
}
