import { toBase64 } from './bytes.ts';
import { observers } from './calls.ts';
import { optionalBinding, wrap } from './internals.ts';
import { log } from './link.ts';
import { bytesOf } from './shared/codec.ts';
import type { Fn } from './shared/types.ts';

/** Logs `random` of one context's Math. */
export function recordMath(math: object): void {
  wrap(math, 'random', (original) => () => log.value('Math.random', original.call(math)));
}

export function recordRandom(): void {
  recordMath(Math);
  const crypto = optionalBinding('crypto');
  if (!crypto) return;
  // The job fills a buffer that only its constructor is given.
  const targets = new WeakMap<object, Uint8Array>();
  crypto.RandomBytesJob = new Proxy(crypto.RandomBytesJob as Fn, {
    construct(original, args) {
      const job = Reflect.construct(original, args);
      const [, buffer, offset, size] = args;
      targets.set(job, bytesOf(buffer).subarray(offset, offset + size));
      return job;
    },
  });
  observers['RandomBytesJob.run'] = { ended: (_args, _result, job) => toBase64(targets.get(job) as Uint8Array) };
}
