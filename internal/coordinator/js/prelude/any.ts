// goja's Promise.any rejects with an error that has neither V8's message nor its kind of stack.
import { apply, define, defineProperty } from './define.ts';

const Aggregate = AggregateError;

function any(this: PromiseConstructor, promises: Iterable<unknown>): Promise<unknown> {
  const errors: unknown[] = [];
  let waiting = 1;
  let resolve: (value: unknown) => void = () => {};
  let reject = resolve;
  const result = new this((resolveResult, rejectResult) => {
    resolve = resolveResult;
    reject = rejectResult;
  });
  const countDown = () => {
    if (--waiting > 0) return;
    const error = new Aggregate(errors, 'All promises were rejected');
    defineProperty(error, 'stack', { value: 'AggregateError: All promises were rejected' });
    reject(error);
  };
  try {
    const adopt = this.resolve;
    for (const promise of promises) {
      const index = errors.push(undefined) - 1;
      let called = false;
      waiting++;
      apply(adopt, this, [promise]).then(resolve, (error: unknown) => {
        if (called) return;
        called = true;
        errors[index] = error;
        countDown();
      });
    }
    countDown();
  } catch (error) {
    reject(error);
  }
  return result;
}

export function installAny(): void {
  define(Promise, {
    any(promises: Iterable<unknown>) {
      return apply(any, this, [promises]);
    },
  });
}
