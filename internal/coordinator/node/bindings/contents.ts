// What an edited run knows of the file system: what it has read and written, over the stored files.
import { world } from './native.ts';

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

const parentOf = (path: string) => path.slice(0, path.lastIndexOf('/'));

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
export const entryAt = (path: string) => seenAt(path) ?? (departed.has(path) ? undefined : storedEntries().get(path));

export function setEntry(path: string, entry: Entry): Entry {
  entries.set(path, entry);
  return entry;
}

export const depart = (path: string) => void departed.add(path);
export const within = (folder: string, among: Iterable<string>) => [...among].filter((path) => path.startsWith(`${folder}/`));
export const knownPaths = () => new Set([...entries.keys(), ...storedEntries().keys()]);

/** The paths that logged calls changed, and that this run has not made those calls for. */
function unmade(seq: number): string[] {
  return world.untaken(seq, 'fs.').flatMap((name) => {
    const [, opened, flags] = OPEN.exec(name) ?? [];
    const words = opened && Number(flags) & WRITING ? [opened] : MUTATION.test(name) ? name.split(' ').slice(1) : [];
    if (/^fs\.(?:write|ftruncate)/.test(name) && /^\d+$/.test(words[0] ?? '')) return paths.ofDescriptor.get(words[0] as string) ?? [];
    return words.filter((word) => !/^(?:\d+|true|false)$/.test(word)).map(paths.absolute);
  });
}

/** Notes what the logged events up to this one changed, and this run did not. */
export function settleFiles(seq: number): void {
  for (; settledUpTo < seq; settledUpTo++) for (const path of unmade(settledUpTo + 1)) departed.add(path);
}

/**
 * Whether the log may be wrong about a path. A change that is still to be made in this event counts,
 * since then what this run has seen and what the log says agree anyway.
 */
export function hasDeparted(path: string): boolean {
  for (let at = path; at; at = parentOf(at)) if (departed.has(at)) return true;
  return entries.has(path) && world.position() > settledUpTo && unmade(world.position()).includes(path);
}

export const departedWithin = (folder: string) => within(folder, departed);

/** The paths that this event took to be missing only because the recording says nothing of them. */
export const unknownPaths = new Set<string>();
