import { bytesOf } from '../../../agent/node/shared/codec.ts';
import { models } from './calls.ts';
import { codec, toBase64, toBytes } from './log.ts';
import { world } from './native.ts';
import { onConstruct, provide } from './registry.ts';

const targets = new WeakMap<object, Uint8Array>();

onConstruct('RandomBytesJob', (job, args) => {
  const [, buffer, offset, size] = args as [unknown, Uint8Array, number, number];
  targets.set(job, bytesOf(buffer).subarray(offset, offset + size));
});

models['RandomBytesJob.run'] = {
  ended(_args, result, extra, job) {
    targets.get(job)?.set(toBytes(extra as string, 'base64'));
    return result;
  },
  simulate(_args, known, job, isTimely) {
    const size = targets.get(job)?.length ?? 0;
    // Bytes from another call would repeat an id or a key.
    if (isTimely && typeof known?.extra === 'string' && toBytes(known.extra, 'base64').length === size) return undefined;
    const result = job.ondone ? undefined : codec.encode([undefined, undefined]);
    return { result, extra: toBase64(new Uint8Array(world.entropy(size))), guessed: true };
  },
};

provide('crypto', { secureBuffer: (size: number) => new Uint8Array(size) });
