// What other threads have done to shared memory, as far as Atomics show it.
import { codec } from './bytes.ts';
import { after, before } from './internals.ts';
import { begin, log, sendAll } from './link.ts';
import { logMemory, memoryChanges } from './memory.ts';
import { ATOMICS } from './shared/ports.ts';

const { then } = Promise.prototype;

export function recordAtomics(): void {
  for (const member of ATOMICS)
    after(Atomics, member, (_, _args, result) => log.value(`Atomics.${member}`, [codec.encode(result), memoryChanges(member === 'wait')]));
  // A pool's worker may spend its life in one event, and be ended while it waits.
  before(Atomics, 'wait', sendAll);
  let lastWait = 0;
  after(Atomics, 'waitAsync', (_, _args, result) => {
    const { value } = result as { value: string | Promise<string> };
    const logged = log.value('Atomics.waitAsync', typeof value === 'string' ? value : ++lastWait);
    if (typeof value === 'string') return;
    then.call(value, (outcome) => {
      begin('woken', `${logged}`, outcome);
      logMemory();
    });
  });
}
