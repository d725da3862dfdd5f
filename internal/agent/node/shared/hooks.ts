// What the agent and the replay host must agree on about the hooks of `module.register`, which run in a thread of their own.
import type { Codec } from './codec.ts';
import type { Fn, Members } from './types.ts';

export const HOOKS_MODULE = 'internal/modules/esm/hooks';

/** The prototype of what asks that thread. */
export const askerOf = (exports: Members) => ((exports.HooksProxy ?? exports.AsyncLoaderHookWorker) as Fn).prototype as Members;

/** The name of the value that has the answer to a request. */
export function answerName([method, , first, parent]: unknown[], codec: Codec): string {
  return codec.name(`hooks ${method}`, [`${first}`, method === 'resolve' ? parent : undefined]);
}
