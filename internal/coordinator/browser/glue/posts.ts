// postMessage: to the page itself, to its ports, to other frames, and between a page and its workers.

import { defineHandlers } from '../../../agent/browser/shared/handlers.ts';
import { baseURL, decode, encode } from '../../../agent/browser/shared/messages.ts';
import { deserialize, FOREIGN, serialize } from '../../../agent/browser/shared/serial.ts';
import { clone, handOver } from './clone.ts';
import { otherWindow } from './frames.ts';
import { define, expose, firing, go, logged, page, type Steps, unsupported } from './native.ts';
import { takeID } from './tasks.ts';
import { home, NativeURL } from './url.ts';
import { decodeValue, objects } from './values.ts';

const portsOf = (transfer: unknown) => handOver(transfer).filter((item) => item instanceof Port);

function deliver(target: EventTarget, fields: object): () => Steps {
  return function* () {
    yield firing(target, 'message', 'MessageEvent', fields);
  };
}

const peers = new WeakMap<Port, Port>();

class Port extends EventTarget {
  postMessage(message: unknown, transfer?: unknown): void {
    const fields = { data: clone(message, "'postMessage' on 'MessagePort'"), ports: portsOf(transfer) };
    const [id, isLogged] = takeID('postMessage');
    const peer = peers.get(this);
    if (peer) go.task('post', `post ${id}`, 0, isLogged, deliver(peer, fields));
  }

  // The log says when a port's messages come.
  start(): void {}

  close(): void {
    peers.delete(peers.get(this) as Port);
    peers.delete(this);
  }
}

class Channel {
  readonly port1 = new Port();
  readonly port2 = new Port();

  constructor() {
    const { port1, port2 } = this;
    const ids = logged<[number, number]>('MessageChannel');
    peers.set(port1, port2).set(port2, port1);
    if (ids) objects.set(ids[0], port1).set(ids[1], port2);
  }
}

export function postTo(to: string, message: unknown, action: string): void {
  go.send(`post:${page.page}>${to}`, 'packet', encode(serialize(clone(message, action))));
}

/** The page's workers, and the other frames' windows, by the names of their pages. */
const others = new Map<string, object>();

class DedicatedWorker extends EventTarget {
  #name: string;

  constructor(address: unknown) {
    super();
    const url = new NativeURL(`${address}`, baseURL());
    const [id, name] = logged<[number, string]>(`Worker ${url.pathname.slice(0, 200)}`) ?? unsupported(`the new worker ${url}`);
    this.#name = name;
    objects.set(id, this);
    others.set(name, this);
    go.send(`post:${page.page}>${name}`, 'open');
  }

  postMessage(message: unknown, transfer?: unknown): void {
    postTo(this.#name, message, "'postMessage' on 'Worker'");
    handOver(transfer);
  }

  terminate(): void {
    others.delete(this.#name);
  }
}

/** Delivers a message from another host. */
export function* hearPost(from: string, bytes: Uint8Array): Steps {
  const text = decode(bytes);
  const [handed, ports] = (decodeValue(logged('handed')) ?? [null, []]) as unknown[];
  const fields = { data: text.includes(FOREIGN) ? handed : deserialize(text), ports };
  if (from.startsWith(`${page.page}.worker-`)) {
    const worker = others.get(from) as EventTarget | undefined;
    return worker ? yield* deliver(worker, fields)() : { rule: 8, reason: 'the page has ended that worker, or never started it' };
  }
  if (page.parent) return yield* deliver(window, fields)();
  const source = (decodeValue(logged('source')) as object | undefined) ?? others.get(from) ?? otherWindow(0);
  others.set(from, source);
  yield* deliver(window, { ...fields, source, origin: home().origin })();
}

function postToSelf(message: unknown, origin?: string | WindowPostMessageOptions, transfer?: unknown): void {
  const data = clone(message, "'postMessage' on 'Window'");
  const wanted = typeof origin === 'string' ? origin : (origin?.targetOrigin ?? '/');
  if (wanted.length > 1 && !`${wanted}/`.startsWith(`${home().origin}/`)) return;
  go.task(
    'task',
    'message',
    0,
    false,
    deliver(window, { data, ports: portsOf(transfer ?? origin), origin: home().origin, source: window }),
  );
}

function postToParent(message: unknown, transfer?: unknown): void {
  postTo(page.parent as string, message, "'postMessage' on 'DedicatedWorkerGlobalScope'");
  handOver(transfer);
}

defineHandlers(Port.prototype, ['message', 'messageerror']);
defineHandlers(DedicatedWorker.prototype, ['message', 'messageerror', 'error']);
expose('MessagePort', Port);
expose('MessageChannel', Channel);
expose('Worker', DedicatedWorker);
define(window, { postMessage: page.parent ? postToParent : postToSelf });
