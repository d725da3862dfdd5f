// Connections that one process passes to another, as `cluster` does. An exact replay has each in the data of the read that
// brought it. In an edited run the sender says which it is, since an edit may make new connections or deal them out otherwise.
import { splitChannel } from '../../../agent/node/channels.ts';
import type { PassedHandle } from '../../../agent/node/shared/streams.ts';
import { edited, keep, logged, parse, start, stringify, toBase64, toBytes } from './log.ts';
import { world } from './native.ts';
import { relatives } from './relatives.ts';

/** Bytes, or the status that ends them. */
type Piece = ArrayBuffer | number;

export interface Passed extends PassedHandle {
  /** What came before the receiver had the handle. */
  unread?: (string | number)[];
}

interface Parcel extends Passed {
  /** The channel that it goes over, the place there of the message that it goes with, and the channel that it receives on. */
  over: string;
  offset: number;
  receives: string;
}

const [PASSED, EARLY] = ['passed', 'early'];
const parcels: Parcel[] = [];

const stored = (piece: Piece) => (typeof piece === 'number' ? piece : toBase64(new Uint8Array(piece)));
export const restored = (piece: string | number) => (typeof piece === 'number' ? piece : (toBytes(piece, 'base64').buffer as ArrayBuffer));

export function pass(parcel: Omit<Parcel, 'unread'>, unread: Piece[]): void {
  const { to } = splitChannel(parcel.over);
  const receiver = relatives.find(to.startsWith('parent-of-') ? (start.process.ppid as number) : Number.parseInt(to, 10), 0);
  if (receiver && !relatives.pass(receiver, parcel.receives, stringify({ ...parcel, unread: unread.splice(0).map(stored) })))
    world.unsupported('a recorded connection that is now passed to another process than it was');
}

function pending(): Parcel[] {
  for (const text of edited ? relatives.takePassed() : []) parcels.push(parse(text));
  return parcels;
}

/** Holds what comes on a connection that is on its way here, and says whether this is one. */
export function holdEarly(channel: string, piece: Piece): boolean {
  const parcel = pending().find(({ receives }) => receives === channel);
  parcel?.unread?.push(stored(piece));
  return logged(EARLY) ?? (parcel !== undefined && keep(EARLY, true));
}

/** The handle that comes with a read, after which `count` bytes have come. */
export function passedWith(channel: string, count: number, recorded: PassedHandle | undefined): Passed | undefined {
  const saved = logged<Passed>(PASSED);
  const at = pending().findIndex(({ over, offset }) => over === channel && offset < count);
  return at < 0 ? (saved ?? recorded) : keep(PASSED, parcels.splice(at, 1)[0]);
}
