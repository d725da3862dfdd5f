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
import { clone, cloneHooks, isOpaque, isShared, portHooks } from './clone.ts';
import { Reader } from './deserialize.ts';
import { edited, keep, logged, runtime, start, toBytes } from './log.ts';
import { handlers, type Input, isReferenced, RULE_CLOSED, type Skip, setActive, setReferenced, wait } from './loop.ts';
import { followMemory, share } from './memory.ts';
import { world } from './native.ts';
import { codedError, define, library, nothing, privateSymbol, symbol } from './registry.ts';
import { makeWriter } from './serdes.ts';
import { callSites } from './stacks.ts';

type Opened = [message: unknown, ports: Members[]];

/** One end of a channel, which stays the same when it moves to a new object in this thread. */
interface End {
  object: Members | undefined;
  other?: End;
  clones: (() => Opened)[];
}

const LOADER_HOOKS = 'node:internal/modules/esm/hooks';
const ends = new WeakMap<object, End>();
const names = new WeakMap<object, { port: Port; cause: string }>();
const open = new Set<Members>();
let newIds = 0;

/** A worker's port to its parent, which closes only when the parent has ended the worker. */
export const lifeline: { port?: Members } = {};

function MessagePort() {
  throw codedError(TypeError, 'ERR_CONSTRUCT_CALL_INVALID', 'Constructor cannot be called');
}

export function makePort(end: End = { object: undefined, clones: [] }): Members {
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
  shut(object);
  return () => makePort(end);
};

function pack(message: unknown, carried: unknown[]): [Uint8Array, Members[]] {
  const found: Members[] = [];
  const writer = makeWriter({
    isQuiet: true,
    isPool: (buffer) => Boolean((buffer as Members)[privateSymbol('untransferable_object_private_symbol')]),
    isHost: (value) => ends.has(value) || isShared(value) || isOpaque(value),
    writeHost(value) {
      writer.varint(ends.has(value) ? HOST_PORT : isShared(value) ? HOST_SHARED : HOST_OTHER);
      if (ends.has(value)) found.push(value as Members);
      else if (isShared(value)) writer.varint(share(value as SharedArrayBuffer).byteLength);
    },
    refuse: nothing as () => never,
  });
  writer.value([message, carried.filter(portHooks.isPort)]);
  return [writer.take(), found];
}

function unpack(data: Uint8Array): Opened {
  const ports: Members[] = [];
  const reader = new Reader(data, () => {
    const kind = reader.varint();
    if (kind === HOST_PORT) return ports[ports.push(makePort()) - 1];
    if (kind === HOST_OTHER) return world.unsupported('a native object from another thread');
    return share(new SharedArrayBuffer(reader.varint()));
  });
  return [(reader.value() as unknown[])[0], ports];
}

function take(object: Members, data: Uint8Array): Opened {
  const opened = ends.get(object)?.clones.shift()?.() ?? unpack(data);
  noteReceived(portOf(object), opened[1].length).forEach((port, index) => void name(opened[1][index] as Members, port));
  followMemory();
  return opened;
}

export function deliver(input: Input, type: unknown = 'message'): Skip | undefined {
  const object = receiverOf(input.channel);
  if (!object) return { rule: RULE_CLOSED, reason: 'the port is not open' };
  if (input.type === 'end') {
    if (edited && object === lifeline.port) world.end();
    portOf(object).isClosed = true;
    shut(object);
    return void callBack(object, symbol('handle_onclose'));
  }
  const [message, ports] = take(object, new Uint8Array(input.data));
  fromLoop(contextOf(object), () =>
    (library.perContext.emitMessage as Fn).call(object, message, ports.length > 0 ? ports : undefined, type),
  );
  return undefined;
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
    if (runtime.started) portOf(this);
  },
  postMessage(this: Members, message: unknown, list: unknown) {
    const port = portOf(this);
    const [data, carried] = pack(message, transferListOf(list));
    const copy = clone(message, transferListOf(list));
    if (port.isClosed) return undefined;
    // The answers of that thread come from the log, in the order of the recorded questions.
    if (
      edited &&
      !world.wasSent(port.sends, data) &&
      callSites()
        .slice(0, 2)
        .some((site) => site.getFileName() === LOADER_HOOKS)
    )
      world.unsupported('a changed import under loader hooks that run in a thread of their own; compile to JavaScript and record that');
    const other = ends.get(this)?.other;
    if (other?.object) other.clones.push(copy);
    world.send(port.sends, 'packet', data);
    noteSent(port, carried.map(portOf));
    for (const object of carried) closeHere(object);
    return true;
  },
});

function MessageChannel(this: Members) {
  const first: End = { object: undefined, clones: [] };
  first.other = { object: undefined, other: first, clones: [] };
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
    broadcastChannel: () => makePort(),
    checkMessagePort: portHooks.isPort,
    stopMessagePort: nothing,
    // The agent has made events of the messages that this would deliver.
    drainMessagePort: nothing,
    receiveMessageOnPort(object: Members) {
      portOf(object);
      const data = logged<string | null>('receive');
      const isWaiting = data === undefined ? ends.get(object)?.clones.length : data !== null;
      return isWaiting ? take(object, toBytes(data ?? '', 'base64'))[0] : symbol('no_message_symbol');
    },
  });
});
