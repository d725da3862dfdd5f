// The names of message ports' channels. A port that is sent to another thread is named after the
// message that carries it, which both threads can work out with nothing added to the message.
import { reverseChannel, splitChannel } from '../channels.ts';

export interface Port {
  /** The channel that it sends on. */
  sends: string;
  /** The other end, while that is in this thread. */
  peer?: Port | undefined;
  sent: number;
  received: number;
  /** It was closed or sent away here, and not by its other end. */
  isClosed: boolean;
}

/** How a packet marks what is not plain data. */
export const HOST_PORT = 0;
export const HOST_SHARED = 1;
export const HOST_OTHER = 2;

export const portChannel = (id: string) => `port:${id}>${id}.peer`;
export const newPort = (sends: string): Port => ({ sends, sent: 0, received: 0, isClosed: false });

export function newPair(id: string): [Port, Port] {
  const first = newPort(portChannel(id));
  const second = newPort(reverseChannel(first.sends));
  first.peer = second;
  second.peer = first;
  return [first, second];
}

const carriedChannel = (channel: string, packet: number, index: number) => portChannel(`${splitChannel(channel).from}/${packet}.${index}`);

/** Counts a packet. A pair that has been used already keeps its name, and so its two ends are no longer linked. */
export function noteSent(port: Port, carried: Port[]): void {
  carried.forEach((leaving, index) => {
    const { peer } = leaving;
    leaving.isClosed = true;
    if (peer && peer.sent + leaving.sent === 0) peer.sends = reverseChannel(carriedChannel(port.sends, port.sent, index));
    if (peer) peer.peer = undefined;
  });
  port.sent++;
}

/** Counts a packet, and names the ports that came in it. */
export function noteReceived(port: Port, count: number): Port[] {
  const packet = port.received++;
  return Array.from({ length: count }, (_, index) => newPort(carriedChannel(reverseChannel(port.sends), packet, index)));
}

export const SHARED_MEMORY = 'shared memory';
export type MemoryChange = [region: number, at: number, base64: string];

const SMALLEST_CHANGE = 256;

interface ByteTools {
  compare(a: Uint8Array, b: Uint8Array): number;
  toBase64(bytes: Uint8Array): string;
}

/** Adds to `found` the stretches in which `known` is out of date, and brings it up to date. */
export function findChanges(region: number, now: Uint8Array, known: Uint8Array, found: MemoryChange[], tools: ByteTools): void {
  if (tools.compare(now, known) === 0) return;
  if (now.length <= SMALLEST_CHANGE) {
    known.set(now);
    found.push([region, known.byteOffset, tools.toBase64(known)]);
    return;
  }
  const half = now.length >>> 1;
  findChanges(region, now.subarray(0, half), known.subarray(0, half), found, tools);
  findChanges(region, now.subarray(half), known.subarray(half), found, tools);
}

/** The data of an event that ends some calls of `Atomics.waitAsync`. */
export type Woken = [id: number, outcome: string][];

/** The functions of Atomics whose results depend on other threads. */
export const ATOMICS = ['load', 'wait', 'notify', 'add', 'sub', 'and', 'or', 'xor', 'exchange', 'compareExchange'];

/** The library's own names for them, as descriptors. */
export function atomicsPrimordials(): PropertyDescriptorMap {
  const atomics = Atomics as unknown as Record<string, unknown>;
  const nameOf = (member: string) => `Atomics${member.charAt(0).toUpperCase()}${member.slice(1)}`;
  return Object.fromEntries([...ATOMICS, 'waitAsync'].map((member) => [nameOf(member), { value: atomics[member] }]));
}

/**
 * A process may end as soon as it hears from a worker, whose event is then cut short. So a worker sends its log just before and
 * after it tells another thread anything. This value says at which of an event's such points the log ends, or 0.
 */
export const CUT = 'cut';
