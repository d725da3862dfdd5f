// A vm context has a Date and a Math of its own.
import { recordDate } from './clocks.ts';
import { before, prototypeOf, requireBuiltin } from './internals.ts';
import { recordMath } from './random.ts';
import type { Members } from './shared/types.ts';

export function recordContexts(): void {
  const { Script } = requireBuiltin<typeof import('node:vm')>('vm');
  const seen = new WeakSet<object>();
  before(prototypeOf('contextify', 'ContextifyScript'), 'runInContext', (_, [given]) => {
    const sandbox = given as Members | null;
    if (!sandbox || seen.has(sandbox)) return;
    seen.add(sandbox);
    const global = new Script('this').runInContext(sandbox) as typeof globalThis;
    if (sandbox === (global as unknown) || !('Math' in sandbox)) recordMath(global.Math);
    if (sandbox === (global as unknown)) recordDate(global);
    if ('Date' in sandbox) return;
    recordDate(global);
    // What is defined on the context's global object is copied here too.
    Reflect.deleteProperty(sandbox, 'Date');
  });
}
