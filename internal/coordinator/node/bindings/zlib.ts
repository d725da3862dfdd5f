// Compression comes from the log while its input is as recorded, and is computed from there on.
import type { Fn, Json, Members } from '../../../agent/node/shared/types.ts';
import { CODEC_CLASSES, inputOf, Progress, WRITE, type WriteArguments, type Written } from '../../../agent/node/shared/zlib.ts';
import { contextOf, destroyAsync, fromLoop, initAsync } from './callbacks.ts';
import { codec, edited, keep, logged, makeUp, recall, runtime, toBase64, toBytes } from './log.ts';
import { wait } from './loop.ts';
import { type Bytes, nativeGroup, world } from './native.ts';
import { define, onConstruct, prototypeOf } from './registry.ts';

/** native.Codec. A string from `write` says what it cannot do. */
interface Codecs {
  crc32(data: Bytes | string, sum: number): number;
  create(format: string, decompress: boolean, level: number, windowBits: number, dictionary: unknown): object;
  started(codec: object): boolean;
  follow(codec: object, input: Bytes, flush: number, output: Bytes): void;
  write(codec: object, input: Bytes, flush: number, room: number): [output: ArrayBuffer, unused: number, error?: Json[]] | string;
  close(codec: object): void;
}

interface Handle {
  mode: number | string;
  progress: Progress;
  continues: boolean;
  /** Only an edited run has a codec. */
  makeCodec(): object | undefined;
  codec: object | undefined;
  isBusy?: boolean;
  isClosed?: boolean;
}

const codecs = nativeGroup<Codecs>('zlib');
const MODES: Record<number | string, [format: string, decompress: boolean]> = {
  1: ['zlib', false],
  2: ['zlib', true],
  3: ['gzip', false],
  4: ['gzip', true],
  5: ['deflate', false],
  6: ['deflate', true],
  7: ['sniffed', true],
  8: ['brotli', true],
  9: ['brotli', false],
  ZstdCompress: ['zstd', false],
  ZstdDecompress: ['zstd', true],
};
/** native.Flush for each flush of zlib, and of the others. */
const ZLIB_FLUSHES = [0, 1, 1, 2, 3, 0];
const OTHER_FLUSHES = [0, 1, 3];
const [BROTLI_QUALITY, BROTLI_WINDOW] = [1, 2];
/** Milliseconds that a write takes when the log does not say. */
const DELAY = 0.2;
const handles = new WeakMap<object, Handle>();
let invented = 0;

const handleOf = (native: unknown) => handles.get(native as object) as Handle;
const isZlib = (mode: number | string) => typeof mode === 'number' && mode <= 7;

function createCodec(mode: number | string, init: unknown[], dictionary: unknown): object {
  const [format, decompress] = MODES[mode] ?? world.unsupported(`the compression mode ${mode}`);
  if (isZlib(mode)) return codecs.create(format, decompress, init[1] as number, init[0] as number, dictionary);
  // A parameter that is not set has every bit set.
  const parameter = (at: number) => ((init[0] as Uint32Array)[at] ?? -1) | 0;
  return codecs.create(format, decompress, parameter(BROTLI_QUALITY), Math.max(0, parameter(BROTLI_WINDOW)), dictionary);
}

function underEdit(handle: Handle, name: string, args: WriteArguments, found: Written | undefined): Written {
  const own = handle.codec as object;
  const flush = (isZlib(handle.mode) ? ZLIB_FLUSHES : OTHER_FLUSHES)[args[0]] ?? 0;
  const input = inputOf(args);
  const known = codecs.started(own) ? undefined : (found ?? recall<Written>(name));
  if (known) {
    if ('output' in known)
      codecs.follow(own, input.subarray(0, input.length - known.unused), known.unused ? 0 : flush, toBytes(known.output, 'base64'));
    return keep(name, known);
  }
  const result = codecs.write(own, input, flush, args[6]);
  if (typeof result === 'string') return world.unsupported(result);
  const [output, unused, error] = result;
  return keep(name, error ? { error } : { output: toBase64(new Uint8Array(output)), unused });
}

/** Carries out a write, and says whether it succeeded. */
function perform(native: Members, name: string, args: WriteArguments): boolean {
  const handle = handleOf(native);
  const found = logged<Written>(name);
  const written = edited ? underEdit(handle, name, args, found) : (found ?? makeUp(name, undefined));
  if (!written) return world.unsupported('compression of data that the recorded run did not have');
  handle.continues = false;
  if ('error' in written) {
    (native.onerror as Fn).apply(native, written.error);
    return false;
  }
  const output = toBytes(written.output, 'base64');
  const [, , , , target, at, room] = args;
  target.set(output, at);
  handle.progress.state.set([room - output.length, written.unused]);
  handle.continues = output.length === room && written.unused > 0;
  return true;
}

function release(native: object): void {
  const handle = handleOf(native);
  if (handle.isBusy || !handle.isClosed) return;
  if (handle.codec) codecs.close(handle.codec);
  destroyAsync(native);
}

const methods = {
  init(this: object, ...args: unknown[]): boolean {
    const handle = handleOf(this);
    handle.progress = new Progress(handle.mode, args, codec);
    const failure = logged<Json>(handle.progress.start) ?? (edited ? recall<Json>(handle.progress.start) : undefined);
    if (failure !== undefined) keep(handle.progress.start, failure);
    if (failure) throw codec.decode(failure);
    const dictionary = args[handle.progress.callbackAt + 1];
    handle.makeCodec = () => (edited ? createCodec(handle.mode, args, typeof dictionary === 'object' ? dictionary : undefined) : undefined);
    handle.codec = handle.makeCodec();
    return failure === undefined;
  },
  writeSync(this: Members, ...args: WriteArguments) {
    const handle = handleOf(this);
    perform(this, handle.progress.write(args, handle.continues), args);
  },
  write(this: Members, ...args: WriteArguments) {
    const handle = handleOf(this);
    const name = handle.progress.write(args, handle.continues);
    const given = logged<number | string>(WRITE);
    const id = given ?? (edited ? keep : makeUp)(WRITE, `new-${Math.floor(runtime.time)}-${++invented}`);
    const run = () => {
      handle.isBusy = false;
      fromLoop(contextOf(this), () => perform(this, name, args) && handle.progress.callback.call(this));
      release(this);
    };
    handle.isBusy = true;
    wait({ kind: 'callback', cause: `${WRITE} #${id}`, isLogged: given !== undefined, delay: DELAY, run });
  },
  params(this: object, ...args: unknown[]) {
    handleOf(this).progress.step(args);
  },
  reset(this: object) {
    const handle = handleOf(this);
    handle.progress.reset();
    if (handle.codec) codecs.close(handle.codec);
    handle.codec = handle.makeCodec();
  },
  close(this: object) {
    handleOf(this).isClosed = true;
    release(this);
  },
};

for (const name of CODEC_CLASSES) {
  onConstruct(name, (native, [mode]) => {
    initAsync(native, 'ZLIB');
    handles.set(native, { mode: mode ?? name, continues: false } as Handle);
  });
}

define('zlib', (target) => {
  target.crc32 = codecs.crc32;
  for (const name of CODEC_CLASSES) if (target[name]) Object.assign(prototypeOf(target, name), methods);
});
