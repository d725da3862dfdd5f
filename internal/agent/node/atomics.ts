// What other threads have done to shared memory, as far as Atomics show it.

import { codec } from './bytes.ts';
import { mayBeCut } from './cut.ts';
import { after, before, binding } from './internals.ts';
import { begin, log, sendAll } from './link.ts';
import { logMemory, memoryChanges } from './memory.ts';
import { ATOMICS, type Woken } from './shared/ports.ts';

const { then } = Promise.prototype;

const { getPromiseDetails } = binding<{ getPromiseDetails(promise: unknown): [state: number, outcome?: string] }>('util');
const waiting = new Map<number, Promise<string>>();

/** Waits that are woken together are one event, since their promise jobs take turns. */
function beginWoken(): void {
  const woken: Woken = [];
  for (const [id, promise] of waiting) {
    const [, outcome] = getPromiseDetails(promise);
    if (outcome !== undefined && waiting.delete(id)) woken.push([id, outcome]);
  }
  if (woken.length === 0) return;
  begin('woken', undefined, woken);
  logMemory();
}

export function recordAtomics(): void {
  for (const member of ATOMICS)
    after(Atomics, member, (_, _args, result) => log.value(`Atomics.${member}`, [codec.encode(result), memoryChanges(member === 'wait')]));
  // A pool's worker may spend its life in one event, and be ended while it waits.
  before(Atomics, 'wait', sendAll);
  before(Atomics, 'notify', () => mayBeCut());
  let lastWait = 0;
  after(Atomics, 'waitAsync', (_, _args, result) => {
    const { value } = result as { value: string | Promise<string> };
    log.value('Atomics.waitAsync', typeof value === 'string' ? value : ++lastWait);
    if (typeof value === 'string') return;
    waiting.set(lastWait, value);
    then.call(value, beginWoken);
  });
}
