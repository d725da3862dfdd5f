// Memory that threads share. What others have written there is logged wherever this thread may learn of it:
// at an operation of Atomics, at a message, and when a worker ends.
import { toBase64 } from './bytes.ts';
import { binding } from './internals.ts';
import { log } from './link.ts';
import { findChanges, type MemoryChange, SHARED_MEMORY } from './shared/ports.ts';

interface Region {
  memory: WeakRef<SharedArrayBuffer>;
  /** What the log says that it holds. */
  known: Uint8Array;
  /** A large region of this thread's own is looked at only when the thread has waited for another. */
  isWatched: boolean;
}

const LARGEST_WATCHED = 1 << 16;
const { compare } = binding<{ compare(a: Uint8Array, b: Uint8Array): number }>('buffer');
const { deref } = WeakRef.prototype;
const regions = new Map<number, Region>();
const seen = new WeakSet<object>();
let count = 0;

/** Gives the next number to memory that this thread has sent to another, or has got from one. */
export function share(memory: SharedArrayBuffer, isReceived: boolean): void {
  if (seen.has(memory)) return;
  seen.add(memory);
  const known = new Uint8Array(memory.byteLength);
  if (!isReceived) known.set(new Uint8Array(memory));
  regions.set(count++, { memory: new WeakRef(memory), known, isWatched: isReceived || known.length <= LARGEST_WATCHED });
}

export function memoryChanges(hasWaited: boolean): MemoryChange[] | undefined {
  const found: MemoryChange[] = [];
  for (const [region, { memory, known, isWatched }] of regions) {
    const now = deref.call(memory) as SharedArrayBuffer | undefined;
    if (!now) regions.delete(region);
    else if (isWatched || hasWaited) findChanges(region, new Uint8Array(now, 0, known.length), known, found, { compare, toBase64 });
  }
  return found.length > 0 ? found : undefined;
}

export function logMemory(): void {
  log.value(SHARED_MEMORY, memoryChanges(true) ?? null);
}
