// What an edited run knows of the file system: what it has read and written, over the stored files.
import { relativeName } from '../../../agent/node/shared/files.ts';
import { isClosed } from './handles.ts';
import { start } from './log.ts';
import { world } from './native.ts';
import { relatives } from './relatives.ts';

export interface Entry {
  kind: 'file' | 'folder' | 'none';
  /** Undefined when it is not known. */
  content?: Uint8Array | undefined;
  /** The stored file that has the content, until something is written. */
  file?: number | undefined;
}

const MUTATION = /^fs\.(?:write|unlink|rename|copyFile|mkdir|rmdir|rmSync|ftruncate)/;
const OPEN = /^fs\.open(?:FileHandle)? (.*) (\d+)$/;
const WRITING = 3;
const entries = new Map<string, Entry>();
/** The paths with which this run has done something else than the recorded one did. */
const departed = new Set<string>();
let stored: Map<string, Entry> | undefined;
let settledUpTo = 0;

/** How files.ts reads the words of a logged call. */
export const paths = { absolute: (path: string) => path, ofDescriptor: new Map<string, string>() };

export const parentOf = (path: string) => path.slice(0, path.lastIndexOf('/'));

function storedEntries(): Map<string, Entry> {
  if (stored) return stored;
  const found = new Map<string, Entry>([['/', { kind: 'folder' }]]);
  world.paths().forEach((path, file) => {
    if (!path.startsWith('/') || found.has(path)) return;
    found.set(path, { kind: 'file', file });
    for (let folder = parentOf(path); folder && !found.has(folder); folder = parentOf(folder)) found.set(folder, { kind: 'folder' });
  });
  stored = found;
  return found;
}

export function contentOf(entry: Entry | undefined): Uint8Array | undefined {
  if (entry?.file !== undefined) entry.content ??= new Uint8Array(world.content(entry.file));
  return entry?.content;
}

/** What this run has seen at a path, or put there. */
export function seenAt(path: string): Entry | undefined {
  for (let folder = parentOf(path); folder && !entries.has(path); folder = parentOf(folder)) {
    if (departed.has(folder) && entries.get(folder)?.kind === 'none') return { kind: 'none' };
  }
  return entries.get(path);
}

/** A file that the recorded run stored is taken to have been there all along, unless this run has kept it from being made. */
export const entryAt = (path: string) => seenAt(path) ?? (departed.has(path) ? undefined : (storedEntries().get(path) ?? fromTree(path)));

/** With --source, an edit may load what the recorded run never did, such as another package. */
function fromTree(path: string): Entry | undefined {
  const found = world.inTree(relativeName(start.cwd, path));
  if (found === undefined) return undefined;
  const entry: Entry = found === true ? { kind: 'folder' } : { kind: 'file', content: new Uint8Array(found) };
  storedEntries().set(path, entry);
  return entry;
}

export function setEntry(path: string, entry: Entry): Entry {
  entries.set(path, entry);
  return entry;
}

export function depart(path: string): void {
  departed.add(path);
  relatives.depart(path);
  for (const [first, second] of links) {
    const [from, to] = `${path}/`.startsWith(`${first}/`) ? [first, second] : [second, first];
    if (`${path}/`.startsWith(`${from}/`) && !(from === first && entries.get(path)?.kind === 'none')) {
      const other = to + path.slice(from.length);
      entries.set(other, entryAt(path) ?? { kind: 'file' });
      departed.add(other);
    }
  }
}

/** Each link that this run has made, and its target. What departs under one name does under the other. */
const links = new Map<string, string>();

export function addLink(link: string, target: string): void {
  links.set(link, target);
  for (const path of [target, ...departedWithin(target)]) if (departed.has(path)) depart(path);
}

export const removeLink = (link: string) => links.delete(link);

/** For a relative that is told of the path. */
export function filledEntryAt(path: string): Entry | undefined {
  const entry = entryAt(path);
  return entry && { kind: entry.kind, content: contentOf(entry) };
}

/** Takes in what other processes and threads have changed. */
export function followRelatives(): void {
  for (const [path, kind, content] of relatives.takeDeparted()) {
    departed.add(path);
    // A descriptor that is open on it keeps the entry.
    const entry = { kind: kind as Entry['kind'], content: content && new Uint8Array(content), file: undefined };
    if (kind) entries.set(path, Object.assign(entries.get(path) ?? entry, entry));
    else entries.delete(path);
  }
}

/** Whether a file is known to differ from what the recorded run had there. */
export const isChanged = (path: string) => departed.has(path) && entries.get(path)?.kind !== 'folder';

/** The paths that are being watched, whether the folders within count, and whether only this run watches. */
export const watched = new Map<object, [path: string, isRecursive: boolean, isNew: boolean]>();

const reshaped = new Set<string>();

/** Whether a folder may have other names in it than it had. */
export const isReshaped = (folder: string) => reshaped.has(folder);

/** To be told of a change that only one of this run and the recorded one makes. */
export function noteReshaped(path: string): void {
  reshaped.add(parentOf(path));
  noteRewritten(path);
}

/** The same, for a change that makes and removes no name. One that both runs make matters only to a new watcher. */
export function noteRewritten(path: string, isRecorded = false): void {
  for (const [handle, [root, isRecursive, isNew]] of watched) {
    if (isRecorded && !isNew) continue;
    const isWithin = path === root || (isRecursive ? path.startsWith(`${root}/`) : parentOf(path) === root);
    if (isWithin && !isClosed(handle)) world.unsupported(`what a watcher sees of ${path}, which the edit watches or writes otherwise`);
  }
}

/** What this run has set of a file's mode and time of change, which the log's stats may not show. */
export const attributes = new Map<string, { mode?: number | undefined; changed?: number | undefined }>();
export const setAttributes = (path: string, given: object) => attributes.set(path, { ...attributes.get(path), ...given });

export const within = (folder: string, among: Iterable<string>) => [...among].filter((path) => path.startsWith(`${folder}/`));
export const knownPaths = () => new Set([...entries.keys(), ...storedEntries().keys()]);

/** The calls of one logged event that change something: by path, and those that name a descriptor. */
interface Changes {
  seq: number;
  byPath: Map<string, string[]>;
  byDescriptor: [descriptor: string, call: string][];
}

let latest: Changes | undefined;

function changesOf(seq: number): Changes {
  if (latest?.seq === seq) return latest;
  latest = { seq, byPath: new Map(), byDescriptor: [] };
  for (const call of world.namesIn(seq, 'fs.')) {
    const [, opened, flags] = OPEN.exec(call) ?? [];
    const words = opened && Number(flags) & WRITING ? [opened] : MUTATION.test(call) ? call.split(' ').slice(1) : [];
    if (/^fs\.(?:write|ftruncate)/.test(call) && /^\d+$/.test(words[0] ?? '')) {
      latest.byDescriptor.push([words[0] as string, call]);
      continue;
    }
    for (const path of words.filter((word) => !/^(?:\d+|true|false)$/.test(word)).map(paths.absolute)) {
      latest.byPath.set(path, [...(latest.byPath.get(path) ?? []), call]);
    }
  }
  return latest;
}

/** Whether a logged call of that event changed the path, and this run has not made it. */
function isUnmade(seq: number, path: string): boolean {
  const { byPath, byDescriptor } = changesOf(seq);
  return (
    (byPath.get(path)?.some((call) => world.isUntaken(seq, call)) ?? false) ||
    byDescriptor.some(([descriptor, call]) => paths.ofDescriptor.get(descriptor) === path && world.isUntaken(seq, call))
  );
}

/** Notes what the logged events up to this one changed, and this run did not. */
export function settleFiles(seq: number): void {
  while (settledUpTo < seq) {
    const { byPath, byDescriptor } = changesOf(++settledUpTo);
    for (const path of [...byPath.keys(), ...byDescriptor.flatMap(([descriptor]) => paths.ofDescriptor.get(descriptor) ?? [])]) {
      if (!isUnmade(settledUpTo, path)) continue;
      depart(path);
      (byPath.get(path)?.some((call) => world.isUntaken(settledUpTo, call)) ? noteReshaped : noteRewritten)(path);
    }
  }
}

/**
 * Whether the log may be wrong about a path. A change that is still to be made in this event counts,
 * since then what this run has seen and what the log says agree anyway.
 */
export function hasDeparted(path: string): boolean {
  for (let at = path; at && departed.size > 0; at = parentOf(at)) if (departed.has(at)) return true;
  return entries.has(path) && world.position() > settledUpTo && isUnmade(world.position(), path);
}

export const departedWithin = (folder: string) => within(folder, departed);

/** The paths that this event took to be missing only because the recording says nothing of them. */
export const unknownPaths = new Set<string>();
