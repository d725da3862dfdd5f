// The answers of the loader's hooks. An exact replay has them from their port; an edit that changes imports needs them by name.
import { codec } from './bytes.ts';
import { after, wrap } from './internals.ts';
import { contained, log } from './link.ts';
import { whenLoaded } from './modules.ts';
import { answerName, askerOf, HOOKS_MODULE } from './shared/hooks.ts';
import type { Fn, Outcome } from './shared/types.ts';

const { then } = Promise.prototype;

const noting = (args: unknown[], field: 'result' | 'thrown') => (value: unknown) =>
  contained(() => log.value<Outcome>(answerName(args, codec), { [field]: codec.encode(value) }));

function notingAnswers(original: Fn): Fn {
  return function (...args) {
    try {
      const result = original.apply(this, args);
      noting(args, 'result')(result);
      return result;
    } catch (error) {
      noting(args, 'thrown')(error);
      throw error;
    }
  };
}

export function recordHooks(): void {
  whenLoaded(HOOKS_MODULE, (exports) => {
    wrap(askerOf(exports), 'makeSyncRequest', notingAnswers);
    after(askerOf(exports), 'makeAsyncRequest', (_, args, answer) => then.call(answer, noting(args, 'result'), noting(args, 'thrown')));
  });
}
