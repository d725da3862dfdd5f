// In an exact replay, what a thread learnt from the others is in its log. In an edited run the threads of a process
// really share: a packet waits in its port's inbox, shared buffers lie over the same bytes, and a wait lets the others
// run. What each learns is kept as the agent would have logged it, so that a saved run replays exactly.
import { edited } from './log.ts';
import { type Bytes, nativeGroup } from './native.ts';

export type Sleeper = object;
export type Memory = object;

/** threads.go. */
export const board = nativeGroup<{
  areAllInRun(): boolean;
  post(inbox: string, data: Bytes, ends: string, ...memories: SharedArrayBuffer[]): void;
  take(inbox: string): [data: ArrayBuffer, ends: string, ...memories: Memory[]] | undefined;
  hasPacket(inbox: string): boolean;
  join(name: string, inbox: string): void;
  audience(name: string): string[];
  overlay(buffer: SharedArrayBuffer, memory: Memory): void;
  sleep(buffer: ArrayBufferLike, at: number): Sleeper;
  /** 0, or the `how` of the call that woke it. */
  woken(sleeper: Sleeper): number;
  giveUp(sleeper: Sleeper): void;
  notify(buffer: ArrayBufferLike, at: number, most: number, how: number): number;
  stir(): void;
}>('threads');

/** The thread that runs the hooks of the module loader takes its messages when its log says so, and has no inboxes. */
export const thread = { isLoader: false };
let areAllInRun: boolean | undefined;

export function hasBoard(): boolean {
  areAllInRun ??= edited && board.areAllInRun();
  return areAllInRun;
}

export const isSharing = () => hasBoard() && !thread.isLoader;
