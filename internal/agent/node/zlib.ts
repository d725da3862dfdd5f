// No other compressor gives the very bytes of Node's, so what each write puts out is logged.
import { codec, toBase64 } from './bytes.ts';
import { after, before, optionalBinding, wrap } from './internals.ts';
import { begin, contained, log } from './link.ts';
import type { Fn, Json, Members } from './shared/types.ts';
import { CODEC_CLASSES, Progress, WRITE, type WriteArguments, type Written } from './shared/zlib.ts';

interface Handle {
  progress: Progress;
  continues: boolean;
  /** The write in progress. One that completes later has a cause. */
  write?: { name: string; args: WriteArguments; cause: string | undefined } | undefined;
  reportsErrors?: boolean;
}

const { apply } = Reflect;
const modes = new WeakMap<object, unknown>();
const handles = new WeakMap<object, Handle>();
let lastWrite = 0;

function ended(handle: Handle, error?: unknown[]): void {
  const { write, progress } = handle;
  if (!write) return;
  handle.write = undefined;
  if (write.cause) begin('callback', write.cause);
  const [room = 0, unused = 0] = progress.state;
  const [, , , , output, at, size] = write.args;
  handle.continues = !error && room === 0 && unused > 0;
  log.value<Written>(write.name, error ? { error: error as Json[] } : { output: toBase64(output.subarray(at, at + size - room)), unused });
}

function began(native: Members, args: unknown[], waits: boolean): void {
  const handle = handles.get(native);
  if (!handle) return;
  if (!handle.reportsErrors) before(native, 'onerror', (_, error) => contained(() => ended(handle, error)));
  handle.reportsErrors = true;
  const name = handle.progress.write(args as WriteArguments, handle.continues);
  handle.write = { name, args: args as WriteArguments, cause: waits ? `${WRITE} #${log.value(WRITE, ++lastWrite)}` : undefined };
}

/** Only a start that fails is logged. */
function recordInit(original: Fn): Fn {
  return function (...args) {
    const progress = new Progress(modes.get(this as object), args, codec);
    const handle = { progress, continues: false };
    handles.set(this as object, handle);
    args[progress.callbackAt] = function (this: unknown) {
      contained(() => ended(handle));
      return progress.callback.call(this);
    };
    try {
      const result = apply(original, this, args);
      if (result === false) log.value(progress.start, false);
      return result;
    } catch (error) {
      log.value(progress.start, codec.encode(error));
      throw error;
    }
  };
}

export function recordZlib(): void {
  const zlib = optionalBinding('zlib') ?? {};
  for (const name of CODEC_CLASSES.filter((each) => each in zlib)) {
    const Class = zlib[name] as Fn;
    const { prototype } = Class;
    zlib[name] = new Proxy(Class, {
      construct(_, args) {
        const native = Reflect.construct(Class, args);
        modes.set(native, args[0] ?? name);
        return native;
      },
    });
    wrap(prototype, 'init', recordInit);
    before(prototype, 'write', (native, args) => contained(() => began(native, args, true)));
    before(prototype, 'writeSync', (native, args) => contained(() => began(native, args, false)));
    after(prototype, 'writeSync', (native) => contained(() => ended(handles.get(native) as Handle)));
    before(prototype, 'params', (native, args) => handles.get(native)?.progress.step(args));
    before(prototype, 'reset', (native) => handles.get(native)?.progress.reset());
  }
}
