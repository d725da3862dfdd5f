// Shared memory. What other threads wrote there comes from the log, unless it is really shared: see threads.ts.
import { findChanges, type MemoryChange, SHARED_MEMORY } from '../../../agent/node/shared/ports.ts';
import { keep, logged, toBase64, toBytes } from './log.ts';
import { bytes } from './native.ts';
import { board, type Memory } from './threads.ts';

/** The value of a saved run that says what other threads wrote while this one was not running. */
const MEANWHILE = 'shared memory meanwhile';
const regions: SharedArrayBuffer[] = [];
/** What each region that is really shared held when this thread last ran. */
const known = new Map<ArrayBufferLike, Uint8Array>();

export const isReallyShared = (memory: ArrayBufferLike) => known.has(memory);
export const isSharedAtAll = (cells: unknown) => regions.includes((cells as Int32Array | undefined)?.buffer as SharedArrayBuffer);

export function shareSent(memory: SharedArrayBuffer, isReal: boolean): void {
  if (regions.includes(memory)) return;
  regions.push(memory);
  if (isReal) known.set(memory, new Uint8Array(memory).slice());
}

export function shareReceived(size: number, real: Memory | undefined): SharedArrayBuffer {
  const memory = new SharedArrayBuffer(size);
  shareSent(memory, real !== undefined);
  if (real) board.overlay(memory, real);
  return memory;
}

export function applyChanges(changes: MemoryChange[] | null | undefined): void {
  for (const [region, at, text] of changes ?? []) {
    const [memory, data] = [regions[region], toBytes(text, 'base64')];
    if (memory && !known.has(memory) && at + data.length <= memory.byteLength) new Uint8Array(memory).set(data, at);
  }
}

/** For a saved run: what the log says of the regions that follow it, and what the others have written to the rest. */
export function revisedChanges(changes: MemoryChange[] | null | undefined, haveOthersRun: boolean): MemoryChange[] {
  const found = (changes ?? []).filter(([region]) => regions[region] && !known.has(regions[region]));
  for (const [region, memory] of haveOthersRun ? regions.entries() : []) {
    const before = known.get(memory);
    if (before) findChanges(region, new Uint8Array(memory), before, found, { compare: bytes.compare, toBase64 });
  }
  return found;
}

export function followMemory(): void {
  const changes = logged<MemoryChange[] | null>(SHARED_MEMORY);
  applyChanges(changes);
  if (known.size > 0) keep(SHARED_MEMORY, revisedChanges(changes, true));
}

/** To be called before other threads run. */
export function leaveMemory(): void {
  for (const [memory, before] of known) before.set(new Uint8Array(memory));
}

/** To be called when an event begins. */
export function enterMemory(): void {
  if (regions.length === 0) return;
  const changes = logged<MemoryChange[]>(MEANWHILE);
  applyChanges(changes);
  if (known.size > 0) keep(MEANWHILE, revisedChanges(changes, true));
}
