// Whether the folder is there in which an edited run wants to make something.
import type { Completion, Json, Outcome } from '../../../agent/node/shared/types.ts';
import { entryAt, hasDeparted, parentOf, paths } from './contents.ts';
import { parse } from './log.ts';
import { world } from './native.ts';

/** The folders that this run has made, of which it knows all, and those that it has at least asked for. */
export const madeFolders = new Set<string>();
export const askedFolders = new Set<string>();
export const isInMadeFolder = (path: string): boolean => path !== '' && (madeFolders.has(path) || isInMadeFolder(parentOf(path)));

/** Whether a logged `mkdir` found no folder there. With `recursive`, it then gives a path. */
function hasMadeFolder(call: string): boolean {
  const begun = parse(world.every(call)[0] ?? '{}') as Outcome;
  const data = begun.id === undefined ? undefined : world.next(begun.promise ? 'settle' : 'callback', `${call} #${begun.id}`, 0)?.[2];
  const { thrown, wrote, result, callback } = (data ? parse(data) : begun) as Completion;
  const [error, first] = callback ? (result as Json[]) : [thrown ?? wrote, result];
  return !error && (typeof first === 'string' || call.endsWith(' false'));
}

let makers: Map<string, string> | undefined;

/** The logged call that made a folder which was not there at the start. */
function makerOf(folder: string): string | undefined {
  if (!makers) {
    const pathOf = (call: string) => paths.absolute(call.split(' ')[1] as string);
    const removed = new Set(['fs.rm', 'fs.rename'].flatMap((prefix) => world.names(prefix).map(pathOf)));
    const wasRemoved = (path: string): boolean => path !== '' && (removed.has(path) || wasRemoved(parentOf(path)));
    const calls = world.names('fs.mkdir ').filter((call) => call.split(' ').length === 4 && !wasRemoved(pathOf(call)));
    makers = new Map(calls.map((call) => [pathOf(call), call]));
  }
  const call = makers.get(folder);
  return call && hasMadeFolder(call) ? call : undefined;
}

/**
 * Why nothing can be made at a path, if that is known. `recorded` says that the recorded run could, at this moment or another: then
 * another program may have made the folder.
 */
export function parentFault(path: string, recorded?: 'now' | 'ever'): string | false {
  const parent = parentOf(path);
  const maker = askedFolders.has(parent) || (hasDeparted(parent) && entryAt(parent)) ? undefined : makerOf(parent);
  if (maker && (recorded !== 'now' || world.passed(maker).length > 0)) return 'ENOENT';
  if (recorded && !hasDeparted(parent)) return false;
  const kind = entryAt(parent)?.kind ?? (isInMadeFolder(parent) ? 'none' : 'folder');
  return kind !== 'folder' && (kind === 'none' ? 'ENOENT' : 'ENOTDIR');
}
