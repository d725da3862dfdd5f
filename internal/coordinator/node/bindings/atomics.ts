// What Atomics returned comes from the log.
import { ATOMICS, type MemoryChange, type Woken } from '../../../agent/node/shared/ports.ts';
import type { Fn, Json } from '../../../agent/node/shared/types.ts';
import { fromLoop } from './callbacks.ts';
import { codec, edited, logged, makeUp } from './log.ts';
import { handlers, RULE_CLOSED } from './loop.ts';
import { applyChanges, followMemory } from './memory.ts';
import { world } from './native.ts';

const atomics = Atomics as unknown as Record<string, Fn>;
const NativePromise = Promise;
const waiting = new Map<number, (outcome: string) => void>();

/** Whether a wait that the log lacks is the one in which the thread was ended. */
const wasEndedHere = (timeout: unknown) => !world.next('', '', world.position()) && (!edited || (timeout ?? Infinity) === Infinity);

/** No other thread will wake a wait that the log lacks. */
function unloggedWait([array, index, expected, timeout]: unknown[]): string {
  if ((array as unknown[])[index as number] !== expected) return 'not-equal';
  if (edited && (timeout ?? Infinity) !== Infinity) return 'timed-out';
  return world.unsupported('a wait for another thread, which the recorded run did not make');
}

export function startAtomics(): void {
  for (const member of ATOMICS) {
    const name = `Atomics.${member}`;
    const original = member === 'wait' ? (...args: unknown[]) => unloggedWait(args) : (atomics[member] as Fn);
    atomics[member] = (...args) => {
      const found = logged<[Json, MemoryChange[] | null]>(name);
      if (found === undefined && member === 'wait' && wasEndedHere(args[3])) world.end();
      if (found === undefined) return codec.decode(makeUp(name, [codec.encode(original(...args))])[0]);
      const result = codec.decode(found[0]);
      if (member !== 'wait' && member !== 'notify') {
        // The result is what the element held before.
        (args[0] as unknown[])[args[1] as number] = result;
        original(...args);
      }
      applyChanges(found[1]);
      return result;
    };
  }
  Object.defineProperty(atomics, 'waitAsync', { value: waitAsync, writable: true, configurable: true });
}

function waitAsync(...args: unknown[]): object {
  const found = logged<string | number>('Atomics.waitAsync') ?? makeUp('Atomics.waitAsync', unloggedWait(args));
  if (typeof found === 'string') return { async: false, value: found };
  return { async: true, value: new NativePromise((resolve) => waiting.set(found, resolve)) };
}

handlers.woken = ({ data }) => {
  const woken = (data as Woken).filter(([id]) => waiting.has(id));
  if (woken.length === 0) return { rule: RULE_CLOSED, reason: 'nothing is waiting for it' };
  followMemory();
  return void fromLoop(undefined, () => {
    for (const [id, outcome] of woken) {
      waiting.get(id)?.(outcome);
      waiting.delete(id);
    }
  });
};
