// Records postMessage. Between frames of one origin, and with workers, a message links two hosts.

import { begin, guard, newID, output, receive, value } from './log.ts';
import { apply, getPrototypeOf, listen, wrap, wrapConstructor } from './natives.ts';
import { hearAtObject } from './opaque.ts';
import { rare } from './rare.ts';
import { encode } from './shared/messages.ts';
import { FOREIGN, serialize } from './shared/serial.ts';
import { home, MARK, page } from './transport.ts';
import { encodeValue, idOf } from './values.ts';
import { unhanded } from './windows.ts';

/** What a page's agent offers those of the other frames of its origin. */
export interface Peer {
  page: string;
  /** The agents of the frames that can reach each other, by the `Array.prototype` of each. */
  peers: WeakMap<object, Peer>;
  post(native: () => void, target: Window, args: unknown[], to?: string): void;
}

export function receivePost(from: string, event: MessageEvent): void {
  const text = serialize(event.data);
  receive('posted', `post:${page}>${from}`, 'packet', encode(text));
  if (text.includes(FOREIGN) || event.ports.length)
    value('handed', encodeValue([text.includes(FOREIGN) ? event.data : null, [...event.ports]]));
}

function peerOf(other: unknown): Peer | undefined {
  try {
    return (other as Record<symbol, Peer>)[MARK];
  } catch {
    return undefined; // It has another origin, or is gone.
  }
}

export const peers: Peer['peers'] =
  [globalThis.parent, globalThis.top, globalThis.opener].map(peerOf).find(Boolean)?.peers ?? new WeakMap();
let ownPosts = 0;

/** Begins the event of a window's message, unless it is from outside the recording. */
export function beginWindowMessage(event: MessageEvent): boolean {
  const source = unhanded(() => event.source);
  const from = event.isTrusted && peerOf(source)?.page;
  if (from === page) {
    // An extension's script may post as the page does.
    if (!ownPosts) return false;
    ownPosts--;
    begin('task', 'message');
  } else if (from) {
    receivePost(from, event);
    value('source', encodeValue(source));
  }
  return !!from;
}

// A message's source is the frame whose code calls the native function, so the sender's agent must.
export const post: Peer['post'] = (native, target, args, to) => {
  const packet = to && encode(serialize(args[0]));
  apply(native, target, args);
  if (!packet) return;
  value('post at', encodeValue(target));
  output(`post:${page}>${value('post to', to)}`, 'packet', packet);
};

export function recordWindowPosts(): void {
  const native = window.postMessage as () => void;
  peers.set(Array.prototype, peerOf(window) as Peer);
  wrap(window, 'postMessage', (_call, _self, args) => {
    // The engine makes the list of arguments in the caller's realm.
    const sender = peers.get(getPrototypeOf(args) as object);
    if (!sender) return (rare()?.applyAsCaller ?? apply)(native, window, args);
    const wanted = `${(args[1] as WindowPostMessageOptions)?.targetOrigin ?? (typeof args[1] === 'string' ? args[1] : '/')}`;
    const arrives = wanted.length === 1 || `${wanted}/`.startsWith(`${home.origin}/`);
    sender.post(native, window, args, arrives && sender.page !== page ? page : undefined);
    if (arrives && sender.page === page) ownPosts++;
  });
}

/** The ids of the messages that the page has posted, by the port that is to get them. */
const posted = new WeakMap<EventTarget, number[]>();

export const hearPort = guard((event: Event) => {
  const id = posted.get(event.target as EventTarget)?.shift();
  if (id) begin('post', `post ${id}`);
  else hearAtObject(event);
});

export function recordPorts(): void {
  const pairs = new WeakMap<MessagePort, MessagePort>();
  wrapConstructor('MessageChannel', (make) => {
    const channel = make() as MessageChannel;
    const { port1, port2 } = channel;
    pairs.set(port1, port2).set(port2, port1);
    value('MessageChannel', [idOf(port1), idOf(port2)]);
    for (const port of [port1, port2]) listen(port, 'message', hearPort);
    return channel;
  });
  wrap<MessagePort>(MessagePort.prototype, 'postMessage', (call, port) => {
    call();
    const id = value('postMessage', newID());
    const peer = pairs.get(port);
    if (peer) posted.set(peer, [...(posted.get(peer) ?? []), id]);
  });
}
