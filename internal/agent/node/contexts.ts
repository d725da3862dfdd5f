// A vm context has a Date and a Math of its own.
import { recordDate } from './clocks.ts';
import { before, prototypeOf, requireBuiltin, wrap } from './internals.ts';
import { recordMath } from './random.ts';
import type { Fn, Members } from './shared/types.ts';
import { notice } from './unsupported.ts';

function noticingTimeouts(original: Fn): Fn {
  return function (...args) {
    // A script's own errors must pass uncaught, for Node to show their source lines.
    if (!(Number(args[1]) > 0)) return original.apply(this, args);
    try {
      return original.apply(this, args);
    } catch (error) {
      if ((error as Members | null)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') notice('a vm script that runs out of time');
      throw error;
    }
  };
}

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
  wrap(prototypeOf('contextify', 'ContextifyScript'), 'runInContext', noticingTimeouts);
}
