// The calls that make, move, remove and list paths, in edited runs. disk.ts explains the model.
import type { Outcome } from '../../../agent/node/shared/types.ts';
import { models } from './calls.ts';
import {
  addLink,
  attributes,
  depart,
  departedWithin,
  type Entry,
  entryAt,
  hasDeparted,
  isReshaped,
  knownPaths,
  noteReshaped,
  noteRewritten,
  parentOf,
  removeLink,
  seenAt,
  setEntry,
  within,
} from './contents.ts';
import { failure, fromEntry, hasFailed, simulate } from './disk.ts';
import { absolute } from './files.ts';
import { codec, edited, toBase64, toBuffer } from './log.ts';
import { bytes, world } from './native.ts';
import { askedFolders, isInMadeFolder, madeFolders, parentFault } from './parents.ts';

const COPYFILE_EXCL = 1;
const DIRENT_TYPES = { file: 1, folder: 2, none: 0 };

/** `refusal` says why the call fails, given what is at its first path. `apply` makes the change. */
function change(
  member: string,
  pathCount: number,
  refusal: (entry: Entry, args: unknown[]) => string | false,
  apply: (...paths: string[]) => void,
): void {
  simulate(member, (args, known, _, isTimely) => {
    const paths = args.slice(0, pathCount).map(absolute);
    let outcome: Outcome | undefined;
    if (!known || paths.some(hasDeparted) || (!isTimely && paths.some(seenAt))) {
      outcome = fromEntry(paths[0] as string, (entry) => {
        const code = refusal(entry, args);
        return code ? failure(code, member.toLowerCase(), args[0]) : {};
      });
    }
    if (hasFailed((outcome ?? known) as Outcome)) return outcome;
    if (member === 'mkdir' && (!args[2] || seenAt(paths[0] as string)?.kind === 'none')) madeFolders.add(paths[0] as string);
    apply(...paths);
    if (outcome) paths.forEach(depart);
    for (const path of paths) isTimely ? noteRewritten(path, true) : noteReshaped(path);
    return outcome;
  });
}

const ifMissing = ({ kind }: Entry) => kind === 'none' && 'ENOENT';

function remove(path: string): void {
  for (const each of [path, ...within(path, knownPaths())]) {
    setEntry(each, { kind: 'none' });
    attributes.delete(each);
    removeLink(each);
  }
}

function copy(from: string, to: string): void {
  for (const path of within(from, knownPaths())) setEntry(to + path.slice(from.length), { ...(entryAt(path) ?? { kind: 'none' }) });
  for (const path of departedWithin(from)) depart(to + path.slice(from.length));
  const entry = entryAt(from);
  attributes.set(to, { mode: attributes.get(from)?.mode });
  setEntry(to, entry && entry.kind !== 'none' ? { ...entry, content: entry.content?.slice() } : { kind: 'file' });
}

const isFilled = (folder: string) => within(folder, knownPaths()).some((path) => seenAt(path)?.kind === 'file');
const ifEitherMissing = (entry: Entry, [, to]: unknown[]) => ifMissing(entry) || parentFault(absolute(to));

change('rmSync', 1, ifMissing, remove);
change('unlink', 1, (entry) => ifMissing(entry) || (entry.kind === 'folder' && 'EISDIR'), remove);
change(
  'rmdir',
  1,
  (entry, [path]) => ifMissing(entry) || (entry.kind === 'file' ? 'ENOTDIR' : isFilled(absolute(path)) && 'ENOTEMPTY'),
  remove,
);
const ifTaken = ([, to, mode]: unknown[]) => ((mode as number) & COPYFILE_EXCL) !== 0 && entryAt(absolute(to))?.kind === 'file' && 'EEXIST';
change('copyFile', 2, (entry, args) => ifEitherMissing(entry, args) || ifTaken(args), copy);
for (const member of ['cpSyncCopyDir', 'cpSyncOverrideFile']) change(member, 2, ifMissing, copy);
change('rename', 2, ifEitherMissing, (from, to) => {
  copy(from, to);
  remove(from);
});
change(
  'mkdir',
  1,
  ({ kind }, [path, , isRecursive]) =>
    kind === 'none' ? !isRecursive && parentFault(absolute(path)) : !(isRecursive && kind === 'folder') && 'EEXIST',
  (path) => {
    for (let at = path; at && seenAt(at)?.kind !== 'folder'; at = at.slice(0, at.lastIndexOf('/'))) setEntry(at, { kind: 'folder' });
  },
);

const makeFolder = models['fs.mkdir']?.simulate;

models['fs.mkdir'] = {
  // With `recursive` it makes the folders above too, and gives the first.
  simulate(args, known, receiver, isTimely) {
    const missing: string[] = [];
    for (let at = absolute(args[0]); args[2] && at && entryAt(at)?.kind !== 'folder'; at = parentOf(at)) missing.push(at);
    const isKnownMissing = (path: string) => path === missing[0] || parentFault(`${path}/`) !== false;
    const made = missing.filter(isKnownMissing);
    const outcome = makeFolder?.(args, known, receiver, isTimely);
    if (!outcome || hasFailed(outcome) || made.length === 0) return outcome;
    made.forEach(depart);
    return { ...outcome, result: made.at(-1) };
  },
  started([path]) {
    for (let at = edited ? absolute(path) : ''; at; at = parentOf(at)) askedFolders.add(at);
  },
};

for (const member of ['link', 'symlink']) {
  simulate(member, ([target, given], known) => {
    const link = absolute(given);
    const isRelative = member === 'symlink' && typeof target === 'string' && !target.startsWith('/');
    if (known && !hasFailed(known)) addLink(link, absolute(isRelative ? `${parentOf(link)}/${target}` : target));
    return undefined;
  });
}

simulate('mkdtemp', ([prefix], known, _, isTimely) => {
  const suffix = () =>
    toBase64(new Uint8Array(world.entropy(6)))
      .replace(/\W/g, 'x')
      .slice(0, 6);
  const outcome = known && isTimely ? known : { result: `${prefix}`.replace(/(?:X{6})?$/, suffix()), guessed: true };
  if (typeof outcome.result !== 'string') return outcome;
  setEntry(absolute(outcome.result), { kind: 'folder' });
  madeFolders.add(absolute(outcome.result));
  return outcome;
});

simulate('readdir', ([given, encoding, withTypes], known) => {
  const folder = absolute(given);
  const changed = departedWithin(folder);
  const isTrusted = known !== undefined && !hasDeparted(folder);
  if (isTrusted && (changed.length === 0 || hasFailed(known))) return undefined;
  const [names = [], types = []] = (isTrusted ? (withTypes ? known.result : [known.result]) : []) as [string[]?, number[]?];
  const isRaw = encoding === 'buffer';
  const textOf = (name: string) => (isRaw ? bytes.decode(codec.decode(name) as Uint8Array, 'utf8') : name);
  const listing = new Map(names.map((name, i) => [textOf(name), types[i] ?? DIRENT_TYPES.file]));
  for (const path of isTrusted ? changed : within(folder, knownPaths())) {
    const name = path.slice(folder.length + 1);
    if (!name.includes('/')) listing.set(name, DIRENT_TYPES[entryAt(path)?.kind ?? 'none']);
  }
  const found = [...listing.keys()].filter((name) => listing.get(name) !== DIRENT_TYPES.none).sort();
  const shown = isRaw ? found.map((name) => codec.encode(toBuffer(bytes.encode(name, 'utf8')))) : found;
  const result = withTypes ? [shown, found.map((name) => listing.get(name) as number)] : shown;
  if (isTrusted) return { result };
  return fromEntry(folder, ({ kind }) =>
    kind === 'folder' ? { result, guessed: !hasDeparted(folder) } : failure(kind === 'file' ? 'ENOTDIR' : 'ENOENT', 'scandir', given),
  );
});

/** The names and types that are yet to be read, of each folder that was opened with no help from the log. */
const listings = new WeakMap<object, [name: string, type: number][]>();

for (const member of ['opendir', 'opendirSync']) {
  models[`fs_dir.${member}`] = {
    simulate([path], known, receiver) {
      const folder = absolute(path);
      if (known && !isReshaped(folder) && !hasDeparted(folder)) return undefined;
      if (known && !isInMadeFolder(folder) && entryAt(folder)?.kind !== 'none')
        world.unsupported(`fs.opendir of ${path}, in which the edit makes or removes files`);
      const listed = models['fs.readdir']?.simulate?.([path, 'utf8', true], undefined, receiver, false) as Outcome;
      if (hasFailed(listed)) return { ...listed, ...failure('ENOENT', 'opendir', path) };
      return { ...listed, result: { $: 'native', type: 'DirHandle', v: {} }, extra: listed.result };
    },
    ended(_args, handle, listed) {
      const [names, types] = (listed ?? []) as [string[]?, number[]?];
      if (names && types)
        listings.set(
          handle as object,
          names.map((name, i) => [name, types[i] as number]),
        );
      return handle;
    },
  };
}

simulate('DirHandle.read', ([encoding, most], _known, handle) => {
  const batch = listings.get(handle)?.splice(0, most as number);
  const shown = (name: string) => (encoding === 'buffer' ? codec.encode(toBuffer(bytes.encode(name, 'utf8'))) : name);
  return batch && { result: batch.length > 0 ? batch.flatMap(([name, type]) => [shown(name), type]) : null };
});
simulate('DirHandle.close', (_args, _known, handle) => (listings.has(handle) ? {} : undefined));
