import { bytesOf } from '../../../agent/node/shared/codec.ts';
import { classNames } from './log.ts';
import type { Bytes } from './native.ts';
import { nothing, provide } from './registry.ts';

const [ENDED, MORE] = [0, 1];
const stored = new Map<string, unknown[]>();

class BlobHandle {
  readonly #parts: Uint8Array[];

  constructor(sources: (BlobHandle | Bytes)[]) {
    this.#parts = sources.flatMap((source) => (source instanceof BlobHandle ? source.#parts : [bytesOf(source)]));
  }

  slice(start: number, end: number): BlobHandle {
    let at = 0;
    const parts = this.#parts.map((part) => {
      at += part.length;
      return part.subarray(Math.max(0, start - at + part.length), Math.max(0, end - at + part.length));
    });
    return new BlobHandle(parts.filter((part) => part.length > 0));
  }

  /** As in Node, the end of each part takes a pull of its own. */
  getReader(): object {
    const steps = this.#parts.flatMap((part) => (part.length > 0 ? [part, undefined] : [undefined]));
    return {
      setWakeup: nothing,
      pull(callback: (status: number, data?: ArrayBuffer) => void) {
        const part = steps.shift();
        callback(steps.length > 0 ? MORE : ENDED, part && new Uint8Array(part).buffer);
      },
    };
  }
}

classNames.set(BlobHandle.prototype, 'Blob');

provide('blob', {
  createBlob: (sources: (BlobHandle | Bytes)[]) => new BlobHandle(sources),
  concat(parts: ArrayBuffer[]) {
    const whole = new Uint8Array(parts.reduce((size, part) => size + part.byteLength, 0));
    parts.reduce((at, part) => whole.set(new Uint8Array(part), at) ?? at + part.byteLength, 0);
    return whole.buffer;
  },
  storeDataObject: (id: string, ...fields: unknown[]) => void stored.set(id, fields),
  getDataObject: (id: string) => stored.get(id),
  revokeObjectURL: (url: string) => void stored.delete(url.slice(url.lastIndexOf(':') + 1)),
});
