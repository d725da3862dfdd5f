// In an edited run, a host can ask after the hosts that are its threads and children, and wait for them.
import { edited, runtime } from './log.ts';
import { nativeGroup, world } from './native.ts';
import { binding } from './registry.ts';

export type Relative = object;

/** relatives.go. */
export const relatives = nativeGroup<{
  find(pid: number, thread: number): Relative | undefined;
  findChild(parent: number): Relative | undefined;
  self(): Relative;
  /** The processes that lived between two times, and that a program outside the recording started. */
  orphans(from: number, to: number): Relative[];
  /** Whether any such process has stored the file. */
  isInOrphan(path: string): boolean;
  /** That of its next logged event, or Infinity. */
  nextTime(of: Relative): number;
  hasEnded(of: Relative): boolean;
  /** Whether a new message of its is on the way to this host. */
  isSending(of: Relative): boolean;
  isStopped(of: Relative): boolean;
  stop(worker: Relative): void;
  /** Has this host's `due` asked again whenever the child prints. */
  relay(child: Relative): void;
  /** A string is the name of a signal. */
  exit(status: number | string): void;
  status(of: Relative): number | string | undefined;
  signal(to: Relative, number: number): void;
  nextSignal(): number | undefined;
  takeSignal(): void;
  /** JSON, or nothing if its parent is not in the run. */
  environment(of: Relative): string;
  setEnvironment(of: Relative, json: string): void;
  /** Tells the other processes and threads of the family that this run has changed a path. */
  depart(path: string): void;
  /** Takes what they have told this one: each path with its kind and content. */
  takeDeparted(): [path: string, kind: string | undefined, content: ArrayBuffer | undefined][];
  /** Leaves out the last `ignored` of the logged events that have begun. */
  wroteOtherwise(of: Relative, channel: string, ignored: number): boolean;
  written(of: Relative, channel: string, from: number): ArrayBuffer;
  /** Gives it a connection, told of in JSON. It fails if the recorded run gave that one to another. */
  pass(to: Relative, receives: string, json: string): boolean;
  /** What `stanceOn` gives in each of the other hosts. */
  stancesOn(channel: string, isLogged: boolean): (string | undefined)[];
  /** Says that this host takes nothing more on a channel, at another moment than the recorded one; and asks whether any has. */
  closeAnew(receives: string): void;
  isClosedAnew(channel: string): boolean;
  takePassed(): string[];
  wait(milliseconds: number, isOver: () => boolean): boolean;
}>('relatives');

export const self = edited ? relatives.self() : {};

/** Lets the other hosts run in the middle of this event. */
export function waitFor(isOver: () => boolean, milliseconds: number, what: string): void {
  const goesOn = relatives.wait(milliseconds, () => isOver() || relatives.isStopped(self));
  if (!goesOn && milliseconds === Infinity && binding('worker').isMainThread) world.unsupported(`a wait for ${what} that never ends`);
  if (!goesOn || relatives.isStopped(self)) world.end();
}

/** How long the recorded event can have lasted, and that up to a second. */
export const timeToNext = () => Math.max(0, relatives.nextTime(self) - runtime.time) + 1;
export const timeLeft = () => Math.max(1, Math.min(1000, timeToNext() - 1));

/** Events of one millisecond that no message links may be in either order. */
export const catchUp = (other: Relative) => waitFor(() => relatives.nextTime(other) > runtime.time, 1, 'a child');
