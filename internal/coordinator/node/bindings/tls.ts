// TLS, above the cipher. agent/node/shared/tls.ts says how it is logged.
import { methodsOf } from '../../../agent/node/shared/table.ts';
import {
  CALLBACK,
  type Callback,
  callName,
  decodeResult,
  isModelled,
  ON_PSK,
  SHUT_DOWN,
  type Side,
  type Step,
  WRITES,
  WRITTEN,
} from '../../../agent/node/shared/tls.ts';
import type { Fn, Json, Members } from '../../../agent/node/shared/types.ts';
import { type Context, contextOf, destroyAsync, fromLoop, initAsync, within } from './callbacks.ts';
import { codec, edited, keep, logged, makeUp, recall, runtime } from './log.ts';
import { dispatch, dueSources, handlers, RULE_CLOSED, setActive, wait } from './loop.ts';
import { world } from './native.ts';
import { binding, define, nothing, prototypeOf, symbol } from './registry.ts';
import { attach, makeStream, streamOf } from './streams.ts';

interface Connection extends Side {
  parent: Members;
  /** How many of its calls are running. */
  depth: number;
  /** If it goes to a real server, whose certificate outside.go has checked: what the library is told of the handshake. */
  handshake?: Record<string, Json>;
}

const connections = new WeakMap<object, Connection>();
/** The handles that still have their cipher, by the channel that they send on. */
const open = new Map<string, Members>();
/** The channels of an edited run's new connections, whose handshakes the log does not have. */
const unshaken = new Set<string>();
/** The methods of any stream, which these handles build on. */
const plain = {} as Record<string, Fn>;

const connectionOf = (handle: object) => connections.get(handle) as Connection;

function streamState(values: Record<string, number | undefined>): void {
  const wrap = binding<{ streamBaseState: Int32Array } & Record<string, number>>('stream_wrap');
  for (const [name, value] of Object.entries(values)) if (`k${name}` in wrap) wrap.streamBaseState[wrap[`k${name}`] as number] = value ?? 0;
}

/** Calls back from the event loop, or from within a call of the library's. */
function callBack(handle: Members, owner: Members, { callback, args, servername }: Callback): void {
  if (servername !== undefined) Object.assign(handle[symbol('owner_symbol') as never] as object, { servername });
  const method = owner[(callback === ON_PSK ? symbol(ON_PSK) : callback) as string] as Fn | undefined;
  const action = () => method?.apply(owner, codec.decode(args) as unknown[]);
  if (connectionOf(handle).depth > 0) within(contextOf(owner) as Context, action);
  else fromLoop(contextOf(owner), action);
}

handlers[CALLBACK] = ({ cause, data }) => {
  const handle = open.get(cause);
  unshaken.delete(cause);
  return handle ? void callBack(handle, handle, data as Callback) : { rule: RULE_CLOSED, reason: 'the connection is not open' };
};

dueSources.push(() => {
  const [cause] = unshaken;
  return cause === undefined ? undefined : { kind: CALLBACK, cause, data: { callback: 'onhandshakedone', args: [] }, time: runtime.time };
});

function catchUp(handle: Members, member: string): string | undefined {
  const { parent, isServer } = connectionOf(handle);
  const channel = streamOf(parent)?.sends;
  if (channel === undefined) return undefined;
  const isNew = !streamOf(handle);
  if (isNew) {
    attach(handle, channel);
    open.set(channel, handle);
    // OpenSSL hands on all that it has decrypted, whether or not the handle is reading.
    plain.readStart?.call(handle);
    setActive(handle, false);
  }
  if (edited && (isServer ? isNew : member === 'start') && !world.next(CALLBACK, channel, 0)) unshaken.add(channel);
  return channel;
}

interface ConnectOptions {
  servername?: string;
  host?: string;
  rejectUnauthorized?: boolean;
  ca?: unknown;
}

/** Lets a client's connection be taken to the real server. */
function startClient(handle: Members, channel: string): void {
  const socket = handle[symbol('owner_symbol') as never] as Members;
  const key = Object.getOwnPropertySymbols(socket).find((each) => each.description === 'connect-options');
  const { servername, host, rejectUnauthorized, ca } = (socket[key as symbol] ?? {}) as ConnectOptions;
  const name = servername || host || 'localhost';
  const isReal = world.secure(channel, name, rejectUnauthorized !== false, [ca ?? []].flat().join('\n'));
  if (typeof isReal === 'string') world.unsupported(isReal);
  const getPeerCertificate = { subject: { CN: name }, subjectaltname: `${/^[\d.]+$|:/.test(name) ? 'IP Address' : 'DNS'}:${name}` };
  if (isReal)
    connectionOf(handle).handshake = { getPeerCertificate, getEphemeralKeyInfo: {}, getServername: name, getALPNNegotiatedProtocol: false };
}

function putOut(handle: Members, member: string, args: unknown[]): void {
  const stream = streamOf(handle);
  if (member !== 'shutdown') return void plain[member]?.apply(handle, args);
  if (stream && !stream.ended) world.send(stream.sends, 'end');
  for (let at: object | undefined = handle; at; at = connections.get(at)?.parent) Object.assign(streamOf(at) ?? {}, { ended: true });
}

function awaitRequest(handle: Members, request: Members, kind: string, isLogged: boolean): void {
  initAsync(request, kind === WRITTEN ? 'WRITEWRAP' : 'SHUTDOWNWRAP');
  wait({
    kind,
    cause: streamOf(handle)?.sends ?? '',
    isLogged,
    run({ data }) {
      callBack(handle, request, { callback: 'oncomplete', args: (data as Callback | undefined)?.args ?? [0] });
      destroyAsync(request);
    },
  });
}

/** Runs the callbacks that came within a call, and returns how it ended. */
function followSteps(handle: Members, name: string): Exclude<Step, Callback> | undefined {
  const connection = connectionOf(handle);
  connection.depth++;
  try {
    for (;;) {
      const step = logged<Step>(name);
      if (!step || !('callback' in step)) return step;
      if (step.state) streamState({ ReadBytesOrError: step.state[0], ArrayBufferOffset: step.state[1] });
      if (step.callback !== WRITTEN && step.callback !== SHUT_DOWN) callBack(handle, handle, step);
      else dispatch({ kind: step.callback, cause: streamOf(handle)?.sends ?? '', data: step, seq: 0, input: undefined });
    }
  } finally {
    connection.depth--;
  }
}

function estimate(handle: Members, member: string, name: string, isRequest: boolean): Exclude<Step, Callback> {
  if (!edited) return makeUp(name, {});
  if (isRequest) return keep(name, { result: 0, waits: true });
  if (!/^(?:get|is|has|verify|export)/.test(member)) return keep(name, member.startsWith('read') ? { result: 0 } : {});
  const { handshake } = connectionOf(handle);
  if (handshake) return makeUp(name, { result: handshake[member] });
  return makeUp(
    name,
    recall<Exclude<Step, Callback>>(name) ?? world.unsupported(`a TLS handshake that the recorded run did not make (${name})`),
  );
}

function act(handle: Members, member: string, channel: string | undefined): void {
  if (member === 'readStart' || member === 'readStop')
    setActive(connectionOf(handle).parent, member === 'readStart' && open.has(channel ?? ''));
  if (member !== 'destroySSL' || channel === undefined) return;
  plain.readStop?.call(handle);
  open.delete(channel);
  unshaken.delete(channel);
  destroyAsync(handle);
}

const overAStream = () => world.unsupported('TLS over a stream that is not a socket');

function method(member: string): Fn {
  const completion = WRITES.includes(member) ? WRITTEN : member === 'shutdown' ? SHUT_DOWN : undefined;
  return function (...args) {
    const handle = this as Members;
    const channel = catchUp(handle, member);
    const name = callName(member, channel, connectionOf(handle));
    if (member === 'start' && 'readBuffer' in connectionOf(handle).parent) overAStream();
    if (edited && member === 'start' && channel) startClient(handle, channel);
    if (completion) putOut(handle, member, args);
    const found = followSteps(handle, name);
    const { result, thrown, waits, error } = found ?? estimate(handle, member, name, completion !== undefined);
    act(handle, member, channel);
    if (thrown) throw codec.decode(thrown);
    if (!completion) return decodeResult(result, codec);
    // Node 24 gives a write no request, and gets one back if there is more to tell than a status.
    const request = (args[0] ??
      Object.assign(new (binding('stream_wrap').WriteWrap as new () => object)(), { writeStatus: null })) as Members;
    if (completion === WRITTEN) streamState({ LastWriteWasAsync: Number(waits), LastWriteErr: result as number });
    if (waits) awaitRequest(handle, request, completion, found !== undefined);
    if (error) request.error = error;
    return args[0] === null && (waits || error) ? request : result;
  };
}

define('crypto', (target) => Object.assign(prototypeOf(target, 'SecureContext'), { close: nothing }));
define('tls_wrap', (target) => {
  const prototype = prototypeOf(target, 'TLSWrap');
  const members = methodsOf(prototype).filter((member) => !isModelled(member));
  makeStream(prototype);
  Object.assign(plain, prototype);
  for (const member of members) prototype[member] = method(member);
  prototype._consumed = true;
  prototype.useUserBuffer = () => world.unsupported('TLS with the onread option');
  target.wrap = (parent: Members, context: object, isServer: boolean) => {
    const handle = new (target.TLSWrap as new () => object)();
    initAsync(handle, 'TLSWRAP');
    connections.set(handle, { parent, isServer, context: codec.histories.get(context), depth: 0 });
    catchUp(handle as Members, 'wrap');
    return handle;
  };
});

// Some libraries make such a socket only to reach its class.
define('js_stream', (target) => {
  Object.assign(prototypeOf(target, 'JSStream'), {
    isStreamBase: true,
    readBuffer: overAStream,
    readStart(this: Record<string, Fn>) {
      return this.onreadstart?.();
    },
    readStop(this: Record<string, Fn>) {
      return this.onreadstop?.();
    },
  });
});
