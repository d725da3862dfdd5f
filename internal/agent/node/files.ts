// A file that is opened for reading is stored whole, so that a replay can serve an edited one.
// What is written is an effect.
import { crc32, toBase64, toBytes, toText } from './bytes.ts';
import { observers } from './calls.ts';
import { startFolder } from './describe.ts';
import { binding, requireBuiltin } from './internals.ts';
import { log } from './link.ts';
import { bytesOf } from './shared/codec.ts';
import {
  bytesToWrite,
  descriptorChannel,
  firstBytes,
  givenPosition,
  relativeName,
  resolvePath,
  STAT_MODE,
  STAT_SIZE,
  WRITES,
  writtenSum,
} from './shared/files.ts';
import type { Json, Members } from './shared/types.ts';

interface FsBinding {
  readFileUtf8(path: string, flags: number): string;
  fstat(fd: number, bigint: false, request: undefined, throws: boolean): Float64Array | undefined;
  read(fd: number, into: Uint8Array, at: number, size: number, position: number): number;
}

interface Stored {
  index: number;
  content: Uint8Array | string;
}

interface Descriptor {
  channel: string;
  position: number;
  content?: Uint8Array | undefined;
}

/** Of a larger file, only what is read is stored, and it cannot be edited. */
const LARGEST_FILE = 16 << 20;
const MOST_CACHED = 32 << 20;
const STAT_TIMES = 12;

const { fstat, read, readFileUtf8 } = binding<FsBinding>('fs');
const { cwd } = binding<{ cwd(): string }>('process_methods');
const { compare } = binding<{ compare(a: Uint8Array, b: Uint8Array): number }>('buffer');
const { O_WRONLY, O_RDWR, S_IFMT, S_IFREG } = binding<{ fs: typeof import('node:fs').constants }>('constants').fs;
const { Module } = requireBuiltin<{ Module: { _cache: Members } }>('internal/modules/cjs/loader');
const descriptors = new Map<number, Descriptor>();
const cache = new Map<string, Stored>();
/** The paths of the JavaScript that this thread has read. */
const scripts = new Set<string>();
let cached = 0;

function absolute(path: unknown): string {
  const text = typeof path === 'string' ? path : toText(path as Uint8Array);
  return resolvePath(text.startsWith('/') ? '/' : cwd(), text);
}

/** Stores content, and returns its number among the log's files, of which the library is the first. */
export function store(path: string, content: Uint8Array | string): number {
  const name = /^\/(?!(?:proc|sys|dev)\/)/.test(path) ? relativeName(startFolder, path) : '';
  return 1 + log.file(path, name, content);
}

/** Notes a module that came through a loader: it cannot have run as it was written, or another thread read it. agent.go has the name. */
export function noteCompiled(path: string): void {
  if (/\.(?:[cm]?ts|[jt]sx)$/.test(path) || (/\.[cm]?js$/.test(path) && !scripts.has(path))) log.value(`compiled ${path}`, true);
}

/** Stores the map that the app's own compiled script names, and the sources that the map does not hold. */
function storeSourceMap(path: string, content: Uint8Array | string): void {
  if (!/\.[cm]?js$/.test(path) || path.includes('/node_modules/')) return;
  const text = typeof content === 'string' ? content : toText(content);
  const named = /^\/\/# sourceMappingURL=(?!\w+:)(\S+)\s*$/.exec(text.slice(text.lastIndexOf('//# sourceMappingURL=')))?.[1];
  const storeBeside = (other: string, name: string) => {
    const found = resolvePath(`${other}/..`, name);
    const read = readFileUtf8(found, 0);
    store(found, read);
    return [found, read] as const;
  };
  try {
    if (!named) return;
    const [mapPath, json] = storeBeside(path, decodeURIComponent(named));
    const { sources, sourcesContent, sourceRoot } = JSON.parse(json) as {
      sources: string[];
      sourcesContent?: unknown[];
      sourceRoot?: string;
    };
    for (const [i, source] of sources.entries())
      if (!sourcesContent?.[i]) storeBeside(mapPath, sourceRoot ? `${sourceRoot}/${source}` : source);
  } catch {
    // Without its map, a script's places are shown as they are.
  }
}

function storeOnce(key: string, path: string, content: Uint8Array | string): Stored {
  if (cached > MOST_CACHED) {
    cache.clear();
    cached = 0;
  }
  const stored = { index: store(path, content), content };
  storeSourceMap(path, content);
  if (path.endsWith('js')) scripts.add(path);
  if (path in Module._cache) noteCompiled(path);
  cache.set(key, stored);
  cached += content.length;
  return stored;
}

function snapshot(fd: number, path: string): Stored | undefined {
  const stats = fstat(fd, false, undefined, false);
  const size = stats?.[STAT_SIZE] ?? 0;
  if (!stats || ((stats[STAT_MODE] ?? 0) & S_IFMT) !== S_IFREG || size === 0 || size > LARGEST_FILE) return undefined;
  const key = `${path}\0${size},${stats.subarray(STAT_TIMES, STAT_TIMES + 4).join()}`;
  const known = cache.get(key);
  if (known) return known;
  const content = new Uint8Array(size);
  try {
    return storeOnce(key, path, content.subarray(0, read(fd, content, 0, size, 0)));
  } catch {
    return undefined; // The app's own read will say why.
  }
}

function opened(fd: number, [given, flags]: unknown[]): Json {
  const path = absolute(given);
  const stored = (flags as number) & (O_WRONLY | O_RDWR) ? undefined : snapshot(fd, path);
  descriptors.set(fd, { channel: `file:${relativeName(startFolder, path)}`, position: 0, content: stored?.content as Uint8Array });
  return { fd, file: stored?.index };
}

/** The bytes of a read are logged only if they are not what was stored. */
function wasRead([fd, into, at, , position]: unknown[], count: unknown): Json | undefined {
  const bytes = bytesOf(into as ArrayBufferView).subarray(at as number, (at as number) + ((count as number) ?? 0));
  const descriptor = descriptors.get(fd as number);
  const given = givenPosition(position);
  const start = given ?? descriptor?.position ?? 0;
  if (descriptor && given === undefined) descriptor.position += bytes.length;
  const expected = descriptor?.content?.subarray(start, start + bytes.length);
  return expected && compare(expected, bytes) === 0 ? undefined : toBase64(bytes);
}

function wasReadWhole([given]: unknown[], text: unknown): Json | undefined {
  if (typeof given === 'number') return undefined;
  const path = absolute(given);
  const known = cache.get(path);
  return (known && known.content === text ? known : storeOnce(path, path, text as string)).index;
}

function channelOf(target: unknown): string {
  if (typeof target !== 'number') return `file:${relativeName(startFolder, absolute(target))}`;
  return descriptors.get(target)?.channel ?? descriptorChannel(target);
}

export function recordFiles(): void {
  observers['fs.open'] = { ended: (args, fd) => opened(fd as number, args) };
  const handles = new WeakMap<object, number>();
  observers['fs.openFileHandle'] = {
    ended(args, handle) {
      handles.set(handle as object, (handle as Members).fd as number);
      return opened((handle as Members).fd as number, args);
    },
  };
  observers['fs.read'] = { ended: wasRead };
  observers['fs.readFileUtf8'] = { ended: wasReadWhole, replacesResult: true };
  observers['fs.close'] = { started: ([fd]) => descriptors.delete(fd as number) };
  observers['FileHandle.close'] = { started: (_args, _result, handle) => descriptors.delete(handles.get(handle) as number) };
  observers['process_methods.chdir'] = { ended: () => cwd() };
  for (const member of WRITES) {
    observers[`fs.${member}`] = {
      started(args, count) {
        for (const piece of firstBytes(bytesToWrite(member, args, toBytes), count)) log.output(channelOf(args[0]), 'effect', piece);
      },
      ended: (args) =>
        channelOf(args[0]).startsWith('file:') ? writtenSum(bytesToWrite(member, args, toBytes), (data) => crc32(data, 0)) : undefined,
    };
  }
}
