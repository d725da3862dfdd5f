// What Atomics returned comes from the log.
import { ATOMICS, type MemoryChange } from '../../../agent/node/shared/ports.ts';
import type { Fn, Json } from '../../../agent/node/shared/types.ts';
import { fromLoop } from './callbacks.ts';
import { codec, edited, logged, makeUp } from './log.ts';
import { wait } from './loop.ts';
import { applyChanges, followMemory } from './memory.ts';
import { world } from './native.ts';

const atomics = Atomics as unknown as Record<string, Fn>;
const NativePromise = Promise;
const waiter = {};

/** Whether a wait that the log lacks is the one in which the thread was ended. */
const wasEndedHere = (timeout: unknown) => !world.next('', '', world.position()) && (!edited || (timeout ?? Infinity) === Infinity);

export function startAtomics(): void {
  for (const member of ATOMICS) {
    const name = `Atomics.${member}`;
    const original = member === 'wait' ? () => 'timed-out' : (atomics[member] as Fn);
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

function waitAsync(): object {
  const found = logged<string | number>('Atomics.waitAsync') ?? makeUp('Atomics.waitAsync', 'timed-out');
  if (typeof found === 'string') return { async: false, value: found };
  const value = new NativePromise((resolve) => {
    wait({
      kind: 'woken',
      cause: `${found}`,
      isLogged: true,
      handle: waiter,
      run: ({ data }) => followMemory() ?? fromLoop(undefined, () => resolve(data)),
    });
  });
  return { async: true, value };
}
