// What the agent and the replay host must agree on about compression.
import { bytesOf, type Codec } from './codec.ts';
import type { Fn, Json } from './types.ts';

export const CODEC_CLASSES = ['Zlib', 'BrotliEncoder', 'BrotliDecoder', 'ZstdCompress', 'ZstdDecompress'];
/** The value that numbers a write which completes later. */
export const WRITE = 'zlib.write';

export type WriteArguments = [
  flush: number,
  input: Uint8Array | null,
  from: number,
  size: number,
  output: Uint8Array,
  at: number,
  room: number,
];

/** How a write ended: with output in base64 and a count of unused input, or with the arguments of `onerror`. */
export type Written = { output: string; unused: number } | { error: Json[] };

export const inputOf = ([, input, from, size]: WriteArguments) => (input ? bytesOf(input).subarray(from, from + size) : new Uint8Array(0));

/** One handle. Its writes are logged under a digest of all that it has been given. */
export class Progress {
  /** Where the library reads the room and the input that a write has left. */
  readonly state: Uint32Array;
  /** The place of the callback among the arguments of `init`. */
  readonly callbackAt: number;
  readonly callback: Fn;
  readonly start: string;
  private history: string;
  private readonly codec: Codec;

  constructor(mode: unknown, init: unknown[], codec: Codec) {
    this.callbackAt = init.findIndex((arg) => typeof arg === 'function');
    this.callback = init[this.callbackAt] as Fn;
    this.state = init[this.callbackAt - 1] as Uint32Array;
    this.codec = codec;
    this.start = codec.name(
      `zlib ${mode}`,
      init.filter((arg) => arg !== this.state),
    );
    this.history = this.start;
  }

  reset(): void {
    this.history = this.start;
  }

  /** Moves the history on, and returns the name of the step. */
  step(what: unknown[]): string {
    const name = this.codec.name(this.history, what);
    this.history = `zlib ${this.codec.sum(name)}`;
    return name;
  }

  /** `continues` says that the input is the rest of the last write's, which the history holds already. */
  write(args: WriteArguments, continues: boolean): string {
    return this.step([args[0], args[6], continues ? args[3] : inputOf(args)]);
  }
}
