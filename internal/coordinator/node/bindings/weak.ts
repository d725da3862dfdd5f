import { COLLECTED, FINALIZED, watchRegistries } from '../../../agent/node/shared/weak.ts';
import { fromLoop } from './callbacks.ts';
import { edited, logged, runtime, start } from './log.ts';
import { handlers, RULE_CLOSED } from './loop.ts';
import { world } from './native.ts';
import { nothing } from './registry.ts';

const finalizers = new Map<string, () => void>();

export function startWeak(): void {
  if (start.exposesGc) Object.assign(globalThis, { gc: nothing });
  const { deref: original } = WeakRef.prototype;
  let [event, calls] = [0, 0];
  let next: number | undefined;
  WeakRef.prototype.deref = function deref(this: WeakRef<object>) {
    if (event !== runtime.count) [event, calls, next] = [runtime.count, 0, undefined];
    // An edit may call it more or less often, and it is never wrong to keep an object.
    if (!edited) next ??= logged<number>(COLLECTED);
    if (++calls !== next) return original.call(this);
    next = undefined;
    return undefined;
  };
  watchRegistries((finalize) => {
    const id = `${logged(FINALIZED)}`;
    if (world.next(FINALIZED, id, 0)) finalizers.set(id, finalize);
    return nothing;
  });
}

handlers[FINALIZED] = ({ cause }) => {
  const finalize = finalizers.get(cause);
  finalizers.delete(cause);
  return finalize ? void fromLoop(undefined, finalize) : { rule: RULE_CLOSED, reason: 'the object was not registered' };
};
