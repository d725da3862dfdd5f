// What is read from a file comes from its stored content, which an edit may have replaced.
import { bytesOf } from '../../../agent/node/shared/codec.ts';
import {
  bytesToWrite,
  descriptorChannel,
  firstBytes,
  givenPosition,
  relativeName,
  resolvePath,
  STAT_SIZE,
  WRITES,
} from '../../../agent/node/shared/files.ts';
import type { Json, Members } from '../../../agent/node/shared/types.ts';
import { models } from './calls.ts';
import { type Entry, paths, seenAt, watched } from './contents.ts';
import { codec, edited, start, toBytes } from './log.ts';
import { bytes, world } from './native.ts';
import { provide } from './registry.ts';

export interface Descriptor {
  path: string;
  flags: number;
  position: number;
  /** The number of its content among the log's files. */
  file: number | undefined;
  content?: Uint8Array;
  /** In an edited run, the file that it is open on. */
  entry: Entry | undefined;
}

export const descriptors = new Map<number, Descriptor>();
/** How often each descriptor of a file has been closed since it was opened. */
export const closings = new Map<unknown, number>();
let cwd = start.cwd;

export function absolute(path: unknown): string {
  return resolvePath(cwd, typeof path === 'string' ? path : bytes.decode(path as Uint8Array, 'utf8'));
}

/** What users call a source, or nothing if it is not a file. */
export function sourceName(url: string): string {
  const path = url.startsWith('file://') ? decodeURIComponent(url.slice('file://'.length).replace(/[?#].*/, '')) : url;
  return path.startsWith('/') ? relativeName(start.cwd, path) : '';
}

function storedContent(descriptor: Descriptor | undefined): Uint8Array | undefined {
  if (descriptor?.file !== undefined) descriptor.content ??= new Uint8Array(world.content(descriptor.file));
  return descriptor?.content;
}

function opened([path, flags]: unknown[], extra: Json | undefined): number | undefined {
  const { fd, file } = (extra ?? {}) as { fd?: number; file?: number };
  closings.delete(fd);
  if (fd === undefined) return undefined;
  descriptors.set(fd, { path: absolute(path), flags: flags as number, position: 0, file, entry: seenAt(absolute(path)) });
  paths.ofDescriptor.set(`${fd}`, absolute(path));
  return fd;
}

function read([fd, into, at, , position]: unknown[], count: unknown, extra: Json | undefined): unknown {
  const descriptor = descriptors.get(fd as number);
  const given = givenPosition(position);
  const from = given ?? descriptor?.position ?? 0;
  const data = typeof extra === 'string' ? toBytes(extra, 'base64') : storedContent(descriptor)?.subarray(from, from + (count as number));
  if (!data || count === undefined) return count;
  bytesOf(into as Uint8Array).set(data, at as number);
  if (descriptor && given === undefined) descriptor.position += data.length;
  return data.length;
}

function withSize(stats: unknown, size: number): unknown {
  if (stats instanceof Float64Array) stats[STAT_SIZE] = size;
  else if (stats instanceof BigInt64Array) stats[STAT_SIZE] = BigInt(size);
  return stats;
}

let editedFiles: Map<string, number> | undefined;

/** The stored file at a path, if the edit has changed it. */
export function editedFileAt(path: unknown): number | undefined {
  editedFiles ??= new Map(world.paths().flatMap((each, file) => (world.isEdited(file) ? [[each, file] as const] : [])));
  return editedFiles.size > 0 ? editedFiles.get(absolute(path)) : undefined;
}

function statOfPath([path]: unknown[], stats: unknown): unknown {
  const file = editedFileAt(path);
  return file === undefined ? stats : withSize(stats, world.content(file).byteLength);
}

function channelOf(target: unknown): string {
  const path = typeof target === 'number' ? descriptors.get(target)?.path : absolute(target);
  return path === undefined ? descriptorChannel(target as number) : `file:${relativeName(start.cwd, path)}`;
}

models['fs.open'] = { ended: (args, fd, extra) => opened(args, extra) ?? fd };
models['fs.openFileHandle'] = {
  ended: (args, handle, extra) => Object.defineProperty(handle, 'fd', { value: opened(args, extra), configurable: true }),
};
models['fs.close'] = {
  started([fd]) {
    if (descriptors.delete(fd as number) || closings.has(fd)) closings.set(fd, (closings.get(fd) ?? 0) + 1);
  },
};
models['FileHandle.close'] = { started: (_args, _result, handle: Members) => descriptors.delete(handle.fd as number) };

function watch(watcher: object, site: string, path: unknown, isRecursive: unknown): void {
  if (edited) watched.set(watcher, [absolute(path), Boolean(isRecursive), world.names(`${codec.name(site, [path])} `).length === 0]);
}

// A watcher is closed only if it says that it was started.
models['FSEvent.start'] = {
  started([path, , isRecursive], status, watcher) {
    Object.assign(watcher, { initialized: !status });
    watch(watcher, 'FSEvent.start', path, isRecursive);
  },
};
models['StatWatcher.start'] = { started: ([path], _, watcher) => watch(watcher, 'StatWatcher.start', path, false) };
models['fs.read'] = { ended: read };
models['fs.readFileUtf8'] = { ended: (_, text, file) => (typeof file === 'number' ? bytes.decode(world.content(file), 'utf8') : text) };
models['fs.stat'] = { ended: statOfPath };
models['fs.lstat'] = { ended: statOfPath };
for (const member of WRITES) {
  models[`fs.${member}`] = {
    started(args, count) {
      for (const piece of firstBytes(bytesToWrite(member, args, toBytes), count)) world.send(channelOf(args[0]), 'effect', piece);
    },
  };
}
models['process_methods.chdir'] = {
  ended([path], _result, real) {
    cwd = (real as string | undefined) ?? absolute(path);
  },
};
provide('process_methods', { cwd: () => cwd });
paths.absolute = absolute;
