// The thread of `module.register`'s hooks can only follow its log. So when an edit changes imports, that thread does not run: a
// request that the recorded run made gets its answer at the logged moment, and a new one gets Node's own.
import { answerName, askerOf } from '../../../agent/node/shared/hooks.ts';
import type { Fn, Members, Outcome } from '../../../agent/node/shared/types.ts';
import { whenWoken } from './atomics.ts';
import { fromLoop } from './callbacks.ts';
import { loadNew } from './loaders.ts';
import { codec, edited, keep, logged, makeUp, recall, runtime } from './log.ts';
import { dueSources, keepers } from './loop.ts';
import { world } from './native.ts';
import { holdsSharedMemory } from './ports.ts';
import { library, nothing } from './registry.ts';

const BYPASSED = 'hooks bypassed';
const SUFFIXES = ['.ts', '.tsx', '.js', '.json', '/index.ts', '/index.tsx', '/index.js'];
const NativePromise = Promise;
const pending = new Set<{ name: string; settle(outcome: Outcome): void }>();

export const areHooksBypassed = () => logged<boolean>(BYPASSED) ?? (edited && world.importsChanged() && keep(BYPASSED, true));

/** As Node resolves, or else as TypeScript does. */
function resolveNew(specifier: string, parentURL: unknown): unknown {
  const { defaultResolve } = library.require<{ defaultResolve: Fn }>('internal/modules/esm/resolve');
  for (const name of [specifier, specifier.replace(/\.([cm]?)js(x?)$/, '.$1ts$2'), ...SUFFIXES.map((suffix) => specifier + suffix)]) {
    try {
      return defaultResolve(name, { parentURL });
    } catch {
      // The next may be there.
    }
  }
  return world.unsupported(`the import of ${specifier}, which only the loader's hooks can find; use a relative path, and --source`);
}

function answerNew([method, , first, second]: unknown[]): unknown {
  if (method === 'resolve') return resolveNew(first as string, second);
  if (method !== 'load') return world.unsupported('loader hooks that the recorded run did not register');
  const { defaultLoad, defaultLoadSync = defaultLoad } = library.require<Record<string, Fn>>('internal/modules/esm/load');
  return loadNew(first as string, () => true) ?? defaultLoadSync?.(first, second);
}

function unwrap({ result, thrown }: Outcome): unknown {
  if (thrown !== undefined) throw codec.decode(thrown);
  return codec.decode(result);
}

/** A saved run may have ended before the answer to a request, so it says which ones were new. */
function isNew(name: string): boolean {
  const note = `in place of ${name}`;
  return logged(note) ?? (edited && !recall(name) && makeUp(note, true));
}

const hasPassed = (name: string) => edited && world.passed(name).length > 0;
const recalled = (name: string) => keep(name, recall<Outcome>(name) as Outcome);

function makeSyncRequest(...args: unknown[]): unknown {
  if (args[0] === 'register' && holdsSharedMemory(args.slice(2)))
    world.unsupported('changed imports under loader hooks that share memory with the app');
  const name = answerName(args, codec);
  return isNew(name) ? answerNew(args) : unwrap(logged<Outcome>(name) ?? recalled(name));
}

async function makeAsyncRequest(...args: unknown[]): Promise<unknown> {
  const name = answerName(args, codec);
  if (isNew(name)) return answerNew(args);
  const now = logged<Outcome>(name) ?? (hasPassed(name) ? recalled(name) : undefined);
  return unwrap(now ?? (await new NativePromise<Outcome>((settle) => pending.add({ name, settle }))));
}

const isOverdue = (name: string) => edited && (hasPassed(name) || !world.next('woken', '', world.position()));

whenWoken.push(() => {
  const answered = [...pending].flatMap((request) => {
    const outcome = logged<Outcome>(request.name) ?? (isOverdue(request.name) ? recalled(request.name) : undefined);
    return outcome && pending.delete(request) ? [() => request.settle(outcome)] : [];
  });
  if (answered.length > 0) fromLoop(undefined, () => answered.forEach((settle) => void settle()));
  return answered.length > 0;
});
dueSources.push(() => ([...pending].some(({ name }) => isOverdue(name)) ? { kind: 'woken', data: [], time: runtime.time } : undefined));
keepers.push(() => pending.size > 0 && "the loader's hooks");

/** Takes the exports of the library's module, when that has loaded. */
export function bypassHooks(exports: Members): void {
  if (runtime.started && areHooksBypassed()) Object.assign(askerOf(exports), { makeSyncRequest, makeAsyncRequest, waitForWorker: nothing });
}
