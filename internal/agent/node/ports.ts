// Message ports. A message is a packet: its value and the ports that go with it, serialized.

import { classNames, toBase64, toBytes } from './bytes.ts';
import { reverseChannel } from './channels.ts';
import { mayBeCut } from './cut.ts';
import { after, before, binding, optionalBinding, requireBuiltin, scopeOf, wrap } from './internals.ts';
import { begin, contained, log } from './link.ts';
import { logMemory, share } from './memory.ts';
import { whenLoaded } from './modules.ts';
import { HOST_OTHER, HOST_PORT, HOST_SHARED, newPair, newPort, noteReceived, noteSent, type Port, portChannel } from './shared/ports.ts';
import { Writer } from './shared/serialize.ts';
import { afterConstruct } from './shared/table.ts';
import type { Fn, Members } from './shared/types.ts';
import { notice } from './unsupported.ts';

export interface Packet {
  data: Uint8Array;
  ports: Members[];
  memories: SharedArrayBuffer[];
  /** It has nothing for which Node may refuse it. */
  isPlain: boolean;
}

const KINDS =
  `Proxy Date NumberObject BooleanObject BigIntObject StringObject Map Set NativeError RegExp ArrayBuffer SharedArrayBuffer`.split(' ');
const DISPATCH = Symbol.for('nodejs.internal.kHybridDispatch');
const ARRIVING_PORTS = Symbol.for('nodejs.internal.kCurrentlyReceivingPorts');
const { apply, getPrototypeOf } = Reflect;
const messaging = binding('messaging');
const types = binding<Record<string, (value: unknown) => boolean>>('types');
type Symbols = Record<'handle_onclose' | `messaging_${'clone' | 'transfer'}_symbol`, symbol>;
const { handle_onclose: ON_CLOSE, messaging_clone_symbol: CLONE, messaging_transfer_symbol: TRANSFER } = binding<Symbols>('symbols');
const { transfer_mode_private_symbol: TRANSFER_MODE, untransferable_object_private_symbol: POOL } = binding<{
  privateSymbols: Record<string, symbol>;
}>('util').privateSymbols;
const { threadId } = binding<{ threadId: number }>('worker');
const portPrototype = (messaging.MessagePort as Fn).prototype as Members;
const NativeChannel = messaging.MessageChannel as new () => { port1: object };
const runTicks = (process as unknown as { _tickCallback(): void })._tickCallback;
const ports = new WeakMap<object, Port>();
let lastId = 0;
let isDraining = false;

/** The object of each port, for as long as its other end is at hand. */
export const objects = new WeakMap<Port, Members>();

/** What to do with a message just before it is posted. It returns the message to post. */
export const posting = { prepare: (_from: Port, message: unknown, _packet: Packet) => message };

const freshId = (name: string) => log.value(name, `${process.pid}.${threadId}.${++lastId}`);
const isPort = (value: unknown): value is Members => portPrototype.isPrototypeOf(value as object);
const kindOf = (value: object) => KINDS.find((kind) => types[`is${kind}`]?.(value)) ?? 'Object';

function isOpaque(value: object): boolean {
  if (types.isProxy?.(value)) return false;
  // An older library gives such objects other prototypes, so they are known by their methods.
  const isMarked = TRANSFER_MODE ? (value as Members)[TRANSFER_MODE] !== undefined : CLONE in value || TRANSFER in value;
  return isMarked || classNames.has(getPrototypeOf(value));
}

function pack(message: unknown, carried: unknown[], receiver?: Port): Packet {
  const found: Members[] = [];
  const memories: SharedArrayBuffer[] = [];
  let isPlain = carried.length === 0;
  const writer = new Writer({
    kindOf,
    isQuiet: true,
    isPool: (buffer) => Boolean((buffer as Members)[POOL as symbol]),
    encode: toBytes,
    refuse() {
      isPlain = false;
      return undefined as never; // Node throws when it is given the message.
    },
    isHost: (value) => isPort(value) || types.isSharedArrayBuffer?.(value) || isOpaque(value),
    writeHost(value) {
      isPlain = false;
      const size = types.isSharedArrayBuffer?.(value) ? (value as ArrayBuffer).byteLength : undefined;
      writer.varint(isPort(value) ? HOST_PORT : size === undefined ? HOST_OTHER : HOST_SHARED);
      if (isPort(value)) found.push(value);
      else if (size === undefined && receiver && !receiver.peer) notice(`a ${value.constructor.name} from another thread`);
      if (size === undefined) return;
      writer.varint(size);
      memories.push(value as SharedArrayBuffer);
    },
  });
  writer.value([message, carried.filter(isPort)]);
  return { data: writer.take(), ports: found, memories, isPlain };
}

export function adopt(object: Members, port: Port): Port {
  ports.set(object, port);
  objects.set(port, object);
  const cause = port.sends;
  function onClose(this: Members) {
    // If its other end is here and open, it has been moved, as by structuredClone.
    if (port.isClosed || port.peer?.isClosed === false) begin('port closed', cause);
    else begin('port', undefined, undefined, { channel: reverseChannel(port.sends), type: 'end' });
    port.isClosed = true;
    return (portPrototype[ON_CLOSE] as Fn | undefined)?.call(this);
  }
  Object.defineProperty(object, ON_CLOSE, { value: onClose });
  return port;
}

export const portOf = (object: Members) => ports.get(object) ?? adopt(object, newPort(portChannel(freshId('port'))));

/** Names the ports that have come in a packet, and returns it as the log holds it. */
export function received(port: Port, packet: Packet): Uint8Array {
  noteReceived(port, packet.ports.length).forEach((arrived, index) => void adopt(packet.ports[index] as Members, arrived));
  if (!port.peer) for (const memory of packet.memories) share(memory, true);
  return packet.data;
}

function postMessage(original: Fn): Fn {
  return function (...args) {
    const port = portOf(this as Members);
    const list = args[1] as { transfer?: unknown } | null | undefined;
    const carried = Array.isArray(list) ? list : Array.isArray(list?.transfer) ? list.transfer : [];
    const packet = contained(() => pack(args[0], carried));
    if (packet && args.length > 0) args[0] = posting.prepare(port, args[0], packet);
    for (const memory of packet?.memories ?? []) share(memory, false);
    const logPacket = () => {
      if (!packet || port.isClosed) return;
      log.output(port.sends, 'packet', packet.data);
      noteSent(port, packet.ports.map(portOf));
      mayBeCut();
    };
    // In a worker it is logged first if it can be, since this thread may be ended as soon as it has gone.
    const isLoggedFirst = threadId !== 0 && packet?.isPlain && args.length > 0;
    mayBeCut(!isLoggedFirst);
    if (isLoggedFirst) logPacket();
    const result = apply(original, this, args);
    if (!isLoggedFirst) logPacket();
    return result;
  };
}

/** Logs a message that the library posted before the agent ran. */
export function repeatPosted(port: Port, message: unknown): void {
  log.output(port.sends, 'packet', pack(message, []).data);
  noteSent(port, []);
}

function recordLibrary(io: Members): void {
  const dispatch = portPrototype[DISPATCH] as Fn;
  // Native code passes an undefined third argument, where the app's own events have none or an Event.
  function onDispatch(this: Members, ...args: unknown[]) {
    if (args.length === 3 && args[2] === undefined) {
      if (isDraining) runTicks();
      contained(() => {
        const port = portOf(this);
        const data = received(port, pack(args[0], (this[ARRIVING_PORTS] as unknown[] | undefined) ?? [], port));
        begin('port', undefined, args[1] === 'message' ? undefined : args[1], {
          channel: reverseChannel(port.sends),
          type: 'packet',
          data,
        });
        logMemory();
      });
    }
    return apply(dispatch, this, args);
  }
  Object.defineProperty(portPrototype, DISPATCH, { value: onDispatch });
  // A worker's library has its own copy of `start`, but calls this too when a port gets a listener.
  before(portPrototype, 'ref', portOf);
  after(portPrototype, 'close', (object) => {
    const port = portOf(object);
    if (!port.isClosed) log.output(port.sends, 'end');
    port.isClosed = true;
  });
  after(io, 'receiveMessageOnPort', (_, [given], result) => {
    // A BroadcastChannel keeps its port under a symbol.
    const owner = given as Members;
    const candidates = isPort(owner) ? [owner] : Reflect.ownKeys(owner).map((key) => owner[key]);
    const port = portOf(candidates.find(isPort) as Members);
    log.value('receive', result ? toBase64(received(port, pack((result as Members).message, [], port))) : null);
    if (result) logMemory();
  });
  whenLoaded('worker_threads', (threads) => Object.assign(threads, { receiveMessageOnPort: io.receiveMessageOnPort }));
}

/** Delivers the messages that are waiting, each as an event of its own. */
export function drain(object: unknown): void {
  isDraining = true;
  (messaging.drainMessagePort as Fn)(object);
  isDraining = false;
  runTicks();
}

/**
 * For a port that the library polls with a function that it took before the agent ran. That poll is turned
 * to an empty port, and the port's listener gets what a logged poll finds.
 */
export function logPolls(object: Members): void {
  const io = requireBuiltin<Record<string, Fn>>('internal/worker/io');
  const { port1: empty } = new NativeChannel();
  let listener: Fn | undefined;
  let isPolling = false;
  before(object, 'on', (_, [name, given]) => {
    if (name === 'message') listener = given as Fn;
  });
  function get() {
    if (isPolling) return undefined;
    isPolling = true;
    const found = io.receiveMessageOnPort?.(object) as Members | undefined;
    isPolling = false;
    if (found) listener?.(found.message);
    return empty;
  }
  // The function looks here for the port within a BroadcastChannel.
  Object.defineProperty(object, scopeOf(io.createWorkerStdio).kHandle as symbol, { get });
}

export function recordPorts(): void {
  afterConstruct(messaging, 'MessageChannel', ({ port1, port2 }) => {
    const [first, second] = newPair(freshId('ports'));
    adopt(port1 as Members, first);
    adopt(port2 as Members, second);
  });
  wrap(portPrototype, 'postMessage', postMessage);
  before(portPrototype, 'start', portOf);
  whenLoaded('internal/worker/io', recordLibrary);
  const logSerialized = (_: unknown, _args: unknown, data: unknown) => log.value('serialized', toBase64(data as Uint8Array));
  after((binding('serdes').Serializer as Fn).prototype, 'releaseBuffer', logSerialized);
  after(optionalBinding('ipc_serdes') ?? {}, 'serialize', logSerialized);
}
