// Each thread has its own copy of shared memory. What the others wrote there comes from the log.
import { type MemoryChange, SHARED_MEMORY } from '../../../agent/node/shared/ports.ts';
import { logged, toBytes } from './log.ts';

const regions: SharedArrayBuffer[] = [];

export function share(memory: SharedArrayBuffer): SharedArrayBuffer {
  if (!regions.includes(memory)) regions.push(memory);
  return memory;
}

export function applyChanges(changes: MemoryChange[] | null | undefined): void {
  for (const [region, at, text] of changes ?? []) {
    const [memory, data] = [regions[region], toBytes(text, 'base64')];
    if (memory && at + data.length <= memory.byteLength) new Uint8Array(memory).set(data, at);
  }
}

export const followMemory = () => applyChanges(logged(SHARED_MEMORY));
