// Message ports. Between threads a message is a packet; within one, the clone itself is kept.

import { reverseChannel } from '../../../agent/node/channels.ts';
import {
  HOST_OTHER,
  HOST_PORT,
  HOST_SHARED,
  newPair,
  newPort,
  noteReceived,
  noteSent,
  type Port,
  portChannel,
} from '../../../agent/node/shared/ports.ts';
import type { Fn, Members } from '../../../agent/node/shared/types.ts';
import { callBack, contextOf, fromLoop, initAsync } from './callbacks.ts';
import { clone, cloneHooks, type Gotten, isOpaque, isShared, portHooks } from './clone.ts';
import { mayBeCut } from './cut.ts';
import { Reader } from './deserialize.ts';
import { edited, keep, logged, parse, runtime, start, stringify, toBase64, toBytes } from './log.ts';
import {
  dueSources,
  handlers,
  type Input,
  isReferenced,
  RULE_CLOSED,
  RULE_NOT_SENT,
  type Skip,
  setActive,
  setReferenced,
  wait,
} from './loop.ts';
import { followMemory, leaveMemory, shareReceived, shareSent } from './memory.ts';
import { bytes, world } from './native.ts';
import { binding, codedError, define, library, nothing, privateSymbol, symbol } from './registry.ts';
import { timeLeft, timeToNext, waitFor } from './relatives.ts';
import { makeWriter, withoutPools } from './serdes.ts';
import { callSites } from './stacks.ts';
import { board, hasBoard, isSharing, type Memory, thread } from './threads.ts';

type Opened = [message: unknown, ports: Members[]];

/** One end of a channel, which stays the same when it moves to a new object in this thread. */
interface End {
  object: Members | undefined;
  other?: End;
  clones: (() => Opened)[];
  route?: Route | undefined;
  isStarted?: boolean;
  /** The library polls it, though it has a listener too. */
  isPolled?: boolean;
}

/** Where threads really share (see threads.ts): the inbox of an end, and that of its other end or the name of its audience. */
interface Route {
  inbox: string;
  to: string;
  isBroadcast?: boolean;
}

interface Packet {
  data: Uint8Array;
  routes?: (Route | null)[];
  memories?: Memory[];
}

/** The values of a saved run that have what a port took, in place of the event's input or after it. */
const [PACKET, DRAINED] = ['packet', 'drained'];
const LOADER_HOOKS = 'node:internal/modules/esm/hooks';
const ends = new WeakMap<object, End>();
const names = new WeakMap<object, { port: Port; cause: string }>();
const open = new Set<Members>();
let newIds = 0;
let inboxes = 0;

/** A worker's port to its parent, which closes only when the parent has ended the worker. */
export const lifeline: { port?: Members } = {};

function MessagePort() {
  throw codedError(TypeError, 'ERR_CONSTRUCT_CALL_INVALID', 'Constructor cannot be called');
}

export const newEnd = (route: Route | undefined): End => ({ object: undefined, clones: [], route: isSharing() ? route : undefined });
const newInbox = () => `${binding('worker').threadId}.${++inboxes}`;
const inboxOf = (object: Members) => (isSharing() ? ends.get(object)?.route?.inbox : undefined);

export function makePort(end: End): Members {
  const object: Members = Object.create(MessagePort.prototype);
  end.object = object;
  ends.set(object, end);
  open.add(object);
  initAsync(object, 'MESSAGEPORT');
  setActive(object, true);
  (object[symbol('oninit')] as Fn | undefined)?.call(object);
  return object;
}

export function name(object: Members, port: Port): Port {
  names.set(object, { port, cause: port.sends });
  return port;
}

const freshId = (key: string) => keep(key, `${start.process.pid}.new-${Math.floor(runtime.time)}-${++newIds}`);
const portOf = (object: Members) =>
  names.get(object)?.port ?? name(object, newPort(portChannel(logged<string>('port') ?? freshId('port'))));

export function receiverOf(channel: string): Members | undefined {
  const sends = reverseChannel(channel);
  for (const object of open) if (names.get(object)?.port.sends === sends) return object;
  return undefined;
}

function shut(object: Members): void {
  open.delete(object);
  setActive(object, false);
}

function closeHere(object: Members): void {
  if (!open.has(object)) return;
  shut(object);
  const cause = names.get(object)?.cause;
  if (!cause) return;
  const isLogged = edited && world.next('port closed', cause, 0) !== undefined;
  wait({ kind: 'port closed', cause, isLogged, run: () => callBack(object, symbol('handle_onclose')) });
}

portHooks.isPort = (value) => ends.has(value as object);
portHooks.move = (object) => {
  const end = ends.get(object) as End;
  end.object = undefined;
  // One whose other end is elsewhere stays known, since the agent may have taken its going for that end's.
  if (names.get(object)?.port.peer) closeHere(object);
  else setActive(object, false);
  return () => makePort(end);
};

function pack(message: unknown, carried: unknown[], isReal: boolean, gotten?: Gotten): [Uint8Array, Members[], SharedArrayBuffer[]] {
  const found: Members[] = [];
  const memories: SharedArrayBuffer[] = [];
  const writer = makeWriter({
    isQuiet: true,
    gotten,
    isPool: (buffer) => Boolean((buffer as Members)[privateSymbol('untransferable_object_private_symbol')]),
    isHost: (value) => ends.has(value) || isShared(value) || isOpaque(value),
    writeHost(value) {
      writer.varint(ends.has(value) ? HOST_PORT : isShared(value) ? HOST_SHARED : HOST_OTHER);
      if (ends.has(value)) found.push(value as Members);
      if (!isShared(value)) return;
      memories.push(value as SharedArrayBuffer);
      shareSent(value as SharedArrayBuffer, isReal);
      writer.varint((value as SharedArrayBuffer).byteLength);
    },
    refuse: nothing as () => never,
  });
  writer.value([message, carried.filter(portHooks.isPort)]);
  return [writer.take(), found, memories];
}

export const holdsSharedMemory = (message: unknown) => pack(message, [], false)[2].length > 0;

function unpack({ data, routes, memories }: Packet): Opened {
  const ports: Members[] = [];
  const reader = new Reader(data, () => {
    const kind = reader.varint();
    if (kind === HOST_PORT) return ports[ports.push(makePort(newEnd(routes?.shift() ?? undefined))) - 1];
    if (kind === HOST_OTHER) return world.unsupported('a native object from another thread');
    return shareReceived(reader.varint(), memories?.shift());
  });
  return [(reader.value() as unknown[])[0], ports];
}

function take(object: Members, packet: Packet): Opened {
  const opened = ends.get(object)?.clones.shift()?.() ?? unpack(packet);
  noteReceived(portOf(object), opened[1].length).forEach((port, index) => void name(opened[1][index] as Members, port));
  if (thread.isLoader && object === lifeline.port && portOf(object).received === 1)
    Object.assign(ends.get((opened[0] as Members).publicPort as object) ?? {}, { isPolled: true });
  followMemory();
  return opened;
}

/** A port that leads to or from the loader's hooks has no inbox. Each of its packets lies on the board in a slot of its own. */
const slotOf = (channel: string, packet: number) => `${channel} ${packet}`;
const nextSlot = (object: Members) => slotOf(reverseChannel(portOf(object).sends), portOf(object).received);

/** The log says that a packet comes now, and this run says what is in it. */
function asPosted(object: Members, key: string, recorded: Uint8Array, isValue: boolean): Packet {
  const [data, , ...memories] = (hasBoard() && board.take(nextSlot(object))) || [];
  if (!data || !isValue || isSamePacket(recorded, data)) return { data: recorded, memories };
  keep(key, toBase64(new Uint8Array(data)));
  return { data: new Uint8Array(data), memories };
}

const isSamePacket = (a: ArrayBuffer | Uint8Array, b: ArrayBuffer | Uint8Array) => bytes.compare(withoutPools(a), withoutPools(b)) === 0;

/** Takes a port's next packet: from its inbox if it has one, and else from the value `key`, or failing that from `given`. */
function nextPacket(object: Members, key: string, given?: ArrayBuffer): Packet | undefined {
  const text = logged<string | null>(key);
  const inbox = inboxOf(object);
  if (inbox === undefined) {
    if (text === undefined) return given && asPosted(object, key, new Uint8Array(given), false);
    return text === null ? undefined : asPosted(object, key, toBytes(text, 'base64'), true);
  }
  const [data, routes, ...memories] = board.take(inbox) ?? [];
  const isAsGiven = data && given && given.byteLength > data.byteLength && isSamePacket(given, data);
  const packet = data && { data: new Uint8Array(isAsGiven ? given : data), routes: parse(routes as string), memories };
  if (text !== undefined || !packet || !given || bytes.compare(given, packet.data) !== 0) keep(key, packet ? toBase64(packet.data) : null);
  return packet;
}

function emitter(object: Members, packet: Packet, type: unknown = 'message'): () => void {
  const [message, ports] = take(object, packet);
  return () => (library.perContext.emitMessage as Fn).call(object, message, ports.length > 0 ? ports : undefined, type);
}

/** In the recorded run nothing was waiting, since the agent made events of it first. */
function drain(object: Members, run: (emit: () => void) => void): void {
  if (!ends.get(object)?.isStarted) return;
  for (let packet = nextPacket(object, DRAINED); packet; packet = nextPacket(object, DRAINED)) run(emitter(object, packet));
}

export function deliver(input: Input, type?: unknown): Skip | undefined {
  const object = receiverOf(input.channel);
  if (!object) return { rule: RULE_CLOSED, reason: 'the port is not open' };
  if (input.type === 'end') {
    if (edited && object === lifeline.port) world.end();
    if (ends.get(object)?.object === object) drain(object, (emit) => fromLoop(contextOf(object), emit));
    portOf(object).isClosed = true;
    shut(object);
    return void callBack(object, symbol('handle_onclose'));
  }
  const packet = inboxOf(object) === undefined || ends.get(object)?.isStarted ? nextPacket(object, PACKET, input.data) : undefined;
  if (!packet) return { rule: RULE_NOT_SENT, reason: 'no message is waiting at a port that listens' };
  return void fromLoop(contextOf(object), emitter(object, packet, type));
}

/**
 * The scheduler sees no polls, and so adds an event for each packet that one took. A port with no inbox would then get that packet twice.
 */
export function deliverAdded(input: Input): Skip | undefined {
  const object = receiverOf(input.channel);
  const end = object && ends.get(object);
  const isLeftToPolls = edited && end && inboxOf(object) === undefined && input.type === 'packet' && (end.isPolled || !end.isStarted);
  return isLeftToPolls ? { rule: RULE_NOT_SENT, reason: 'a poll takes it' } : deliver(input);
}

handlers.posted = ({ cause }) => deliver({ channel: cause, type: 'packet', data: new ArrayBuffer(0) });

// Not every packet comes as a message: none does to a BroadcastChannel, or where the recorded thread polled.
dueSources.push(() => {
  for (const object of isSharing() ? open : []) {
    const [end, inbox] = [ends.get(object), inboxOf(object)];
    if (inbox === undefined || end?.object !== object || !end.isStarted || !board.hasPacket(inbox)) continue;
    const cause = reverseChannel(portOf(object).sends);
    if (!world.next('port', cause, world.position()) && world.position() > 0) return { kind: 'posted', cause, time: runtime.time };
  }
  return undefined;
});

function poll(object: Members): unknown {
  const [slot, inbox] = [nextSlot(object), inboxOf(object)];
  // The recorded thread found one here, which the sender may have posted as this event ran.
  if (hasBoard() && !board.hasPacket(inbox ?? slot) && world.peek('receive')?.startsWith('"')) {
    leaveMemory();
    waitFor(() => board.hasPacket(inbox ?? slot), inbox === undefined ? timeToNext() : timeLeft(), 'another thread');
  }
  const packet = nextPacket(object, 'receive');
  return packet ? take(object, packet)[0] : symbol('no_message_symbol');
}

function postToBoard(port: Port, end: End, data: Uint8Array, carried: End[], memories: SharedArrayBuffer[]): void {
  if (!end.route || !isSharing()) {
    if (hasBoard()) board.post(slotOf(port.sends, port.sent), data, '', ...memories);
    for (const { other } of carried) if (other) other.route = undefined;
    return;
  }
  const { inbox, to, isBroadcast } = end.route;
  const routes = stringify(carried.map(({ route }) => route ?? null));
  for (const each of isBroadcast ? board.audience(to) : [to]) if (each !== inbox) board.post(each, data, routes, ...memories);
}

handlers.port = ({ input, data }) => deliver(input as Input, data);

function transferListOf(given: unknown): unknown[] {
  const list = Array.isArray(given) ? given : (given as { transfer?: Iterable<unknown> } | null | undefined)?.transfer;
  return [...(list ?? [])];
}

const handleMethods = {
  close(this: Members) {
    const port = portOf(this);
    if (port.isClosed) return;
    port.isClosed = true;
    world.send(port.sends, 'end');
    closeHere(this);
  },
  ref(this: Members) {
    if (runtime.started) portOf(this);
    setReferenced(this, true);
  },
  unref(this: Members) {
    setReferenced(this, false);
  },
  hasRef(this: Members) {
    return open.has(this) ? isReferenced(this) : undefined;
  },
};

Object.assign(Object.setPrototypeOf(MessagePort.prototype, handleMethods), {
  start(this: Members) {
    (ends.get(this) as End).isStarted = true;
    if (runtime.started) portOf(this);
  },
  postMessage(this: Members, message: unknown, list: unknown) {
    const port = portOf(this);
    const end = ends.get(this) as End;
    const startsLoader = (message as Members | null | undefined)?.doEval === 'internal';
    if (startsLoader) {
      end.route = undefined;
      Object.assign(ends.get((message as Members).publicPort as object)?.other ?? {}, { isPolled: true });
    }
    // The library's own lock, in the first message, follows the log.
    const isReal = hasBoard() && !startsLoader;
    // The agent runs no getter, so the packet that it logs lacks what the receiver gets of them.
    const [data, carried, found] = pack(message, transferListOf(list), isReal);
    let [whole, memories] = [data, found];
    if (runtime.started) mayBeCut();
    const copy = clone(message, transferListOf(list), (gotten) => {
      if (isReal) [whole, , memories] = pack(message, transferListOf(list), true, gotten);
    });
    if (port.isClosed) return undefined;
    // That thread takes its questions as the log has them.
    if (
      edited &&
      !world.wasSent(port.sends, data) &&
      callSites()
        .slice(0, 2)
        .some((site) => site.getFileName() === LOADER_HOOKS)
    )
      world.unsupported(
        'an import that is worked out anew, under loader hooks that run in a thread of their own; name the module in a string',
      );
    if (end.other?.object) end.other.clones.push(copy);
    const leaving = carried.map((object) => ends.get(object) as End);
    postToBoard(port, end, whole, leaving, startsLoader ? [] : memories);
    world.send(port.sends, 'packet', data);
    noteSent(port, carried.map(portOf));
    for (const object of carried) closeHere(object);
    if (runtime.started) mayBeCut();
    return true;
  },
});

function MessageChannel(this: Members) {
  const [inbox, to] = [newInbox(), newInbox()];
  const first = newEnd({ inbox, to });
  first.other = { ...newEnd({ inbox: to, to: inbox }), other: first };
  const objects = [makePort(first), makePort(first.other)] as const;
  [this.port1, this.port2] = objects;
  const id = logged<string>('ports') ?? (edited ? freshId('ports') : undefined);
  if (id) newPair(id).forEach((port, index) => void name(objects[index] as Members, port));
}

define('messaging', (target) => {
  Object.assign(target, {
    MessagePort,
    MessageChannel,
    DOMException: library.perContext.DOMException,
    exposeLazyDOMExceptionProperty: (owner: object = globalThis) =>
      Object.defineProperty(owner, 'DOMException', { value: target.DOMException, writable: true, configurable: true }),
    setDeserializerCreateObjectFunction: (create: Fn) => Object.assign(cloneHooks, { create }),
    structuredClone: (value: unknown, options: unknown) => clone(value, transferListOf(options))()[0],
    broadcastChannel(to: string) {
      const inbox = newInbox();
      if (isSharing()) board.join(to, inbox);
      return makePort(newEnd({ inbox, to, isBroadcast: true }));
    },
    checkMessagePort: portHooks.isPort,
    stopMessagePort: (object: Members) => void Object.assign(ends.get(object) ?? {}, { isStarted: false }),
    drainMessagePort: (object: Members) => drain(object, (emit) => emit()),
    receiveMessageOnPort: poll,
  });
});
