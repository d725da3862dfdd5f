// Files with state, for edited runs. The log answers for a path until this run treats it otherwise
// than the recorded one did; from then on contents.ts does.
import { bytesToWrite, givenPosition, STAT_MODE, STAT_SIZE, WRITES, writtenSum } from '../../../agent/node/shared/files.ts';
import { requestOf } from '../../../agent/node/shared/table.ts';
import type { Json, Members, Outcome } from '../../../agent/node/shared/types.ts';
import { type Model, models } from './calls.ts';
import {
  attributes,
  contentOf,
  depart,
  type Entry,
  entryAt,
  hasDeparted,
  noteReshaped,
  noteRewritten,
  seenAt,
  setAttributes,
  setEntry,
  unknownPaths,
} from './contents.ts';
import { absolute, closings, descriptors } from './files.ts';
import { codec, runtime, toBase64, toBytes } from './log.ts';
import { bytes, world } from './native.ts';
import { isInMadeFolder, parentFault } from './parents.ts';
import { binding } from './registry.ts';
import { join } from './text.ts';

type Simulate = NonNullable<Model['simulate']>;

const [O_ACCESS, FIRST_NEW_DESCRIPTOR, STAT_FIELDS] = [3, 1000, 18];
const [STAT_CHANGED, PERMISSIONS, USUAL_MODE, USUAL_MASK] = [12, 0o7777, 0o666, 0o22];
const MODES = { file: 0o100644, folder: 0o40755, none: 0 };
const NONE: Entry = { kind: 'none' };
let newDescriptors = 0;

const flag = (name: string) => binding<{ fs: Record<string, number> }>('constants').fs[name] as number;

export function simulate(member: string, answer: Simulate): void {
  const site = member.includes('.') ? member : `fs.${member}`;
  models[site] = { ...models[site], simulate: answer };
}

export function failure(code: string, syscall: string, path: unknown): Outcome {
  const uv = binding<Members & { getErrorMessage(errno: unknown): string }>('uv');
  const errno = uv[`UV_${code}`];
  const error = new Error(`${code}: ${uv.getErrorMessage(errno)}, ${syscall}${path === undefined ? '' : ` '${path}'`}`);
  return { thrown: codec.encode(Object.assign(error, { errno, code, syscall }, path !== undefined && { path })) };
}

/** Node 20 reports some failures in an object that it is given. */
export const hasFailed = ({ thrown, wrote }: Outcome) => thrown !== undefined || wrote !== undefined;

/** Answers from what is known of a path. What is not known is taken to be missing. */
export function fromEntry(path: string, answer: (entry: Entry) => Outcome): Outcome {
  const entry = entryAt(path);
  if (!entry && !hasDeparted(path)) unknownPaths.add(path);
  return entry ? answer(entry) : { ...answer(NONE), guessed: true };
}

/** A question about the path that is the call's first argument. */
function question(member: string, answer: (entry: Entry, args: unknown[]) => Outcome, learn?: (known: Outcome) => Entry | undefined): void {
  simulate(member, (args, known, _, isTimely) => {
    const given = args.find((arg) => typeof arg !== 'object' || arg instanceof Uint8Array);
    if (typeof given === 'number') return undefined;
    const path = absolute(given);
    if (!known || hasDeparted(path) || (!isTimely && seenAt(path))) return fromEntry(path, (entry) => answer(entry, args));
    const learnt = learn?.(known);
    if (learnt) setEntry(path, learnt);
    return undefined;
  });
}

function stats(entry: Entry, isBig: unknown): Outcome {
  const fields = new Array<number>(STAT_FIELDS).fill(0);
  fields[STAT_MODE] = MODES[entry.kind];
  fields[STAT_SIZE] = contentOf(entry)?.length ?? 0;
  for (let at = STAT_SIZE + 2; at < STAT_FIELDS; at += 2) fields[at] = Math.floor(runtime.time / 1000);
  return { result: codec.encode(isBig ? BigInt64Array.from(fields, BigInt) : Float64Array.from(fields)) };
}

function withAttributes(path: string, outcome: Outcome | undefined): Outcome | undefined {
  const { mode, changed } = attributes.get(path) ?? {};
  const fields = (mode ?? changed) === undefined ? undefined : (codec.decode(outcome?.result) as Float64Array | BigInt64Array | undefined);
  if (!fields) return undefined;
  const set = (at: number, value: number) => fields.set([(fields instanceof Float64Array ? value : BigInt(value)) as never], at);
  if (mode !== undefined) set(STAT_MODE, (Number(fields[STAT_MODE]) & ~PERMISSIONS) | (mode & PERMISSIONS));
  if (changed !== undefined && Math.abs(Number(fields[STAT_CHANGED]) + Number(fields[STAT_CHANGED + 1]) / 1e9 - changed) > 1e-5) {
    set(STAT_CHANGED, Math.floor(changed));
    set(STAT_CHANGED + 1, Math.round((changed % 1) * 1e6) * 1e3);
  }
  return { ...outcome, result: codec.encode(fields) };
}

const isMissing = ({ thrown }: Outcome) => (codec.decode(thrown) as Members | undefined)?.code === 'ENOENT';
const learnMissing = (known: Outcome) => (isMissing(known) ? NONE : undefined);

for (const member of ['stat', 'lstat']) {
  const missing = (args: unknown[]) => (args[3] === false ? {} : failure('ENOENT', member, args[0]));
  question(member, (entry, args) => (entry.kind === 'none' ? missing(args) : stats(entry, args[1])), learnMissing);
  const answer = models[`fs.${member}`]?.simulate as Simulate;
  simulate(member, (args, known, receiver, isTimely) => {
    const outcome = answer(args, known, receiver, isTimely);
    return withAttributes(absolute(args[0]), outcome ?? known) ?? outcome;
  });
}
question('internalModuleStat', ({ kind }) => ({ result: { file: 0, folder: 1, none: -2 }[kind] }));
question(
  'existsSync',
  ({ kind }) => ({ result: kind !== 'none' }),
  ({ result }) => (result ? undefined : NONE),
);
question('access', ({ kind }, [path]) => (kind === 'none' ? failure('ENOENT', 'access', path) : {}), learnMissing);
question('realpath', ({ kind }, [path]) => (kind === 'none' ? failure('ENOENT', 'realpath', path) : { result: absolute(path) }));

const unrecorded = (path: unknown) => world.unsupported(`the content of ${path}, which the recording does not hold`);

question(
  'readFileUtf8',
  (entry, [path]) => {
    if (entry.kind !== 'file') return failure(entry.kind === 'none' ? 'ENOENT' : 'EISDIR', 'open', path);
    return entry.file === undefined ? { result: bytes.decode(entry.content ?? unrecorded(path), 'utf8') } : { extra: entry.file };
  },
  (known) => (typeof known.extra === 'number' ? { kind: 'file', file: known.extra } : learnMissing(known)),
);

/** Makes or empties a file as the flags of `open` say. Returns the code of the failure, if it is one. */
function prepare(path: string, flags: number, isLogged: boolean, mode: unknown, known: Outcome | undefined): Entry | string {
  const found = isLogged ? seenAt(path) : entryAt(path);
  const exists = found ? found.kind !== 'none' : isLogged && !(flags & flag('O_EXCL'));
  if (!isLogged && !exists && !(flags & flag('O_CREAT'))) return 'ENOENT';
  if (!isLogged && exists && flags & flag('O_EXCL')) return 'EEXIST';
  const fault =
    !isLogged &&
    (exists
      ? found?.kind === 'folder' && flags & O_ACCESS && 'EISDIR'
      : parentFault(path, known && !hasFailed(known) ? 'ever' : undefined));
  if (fault) return fault;
  const isMade = found ? !exists : !isLogged || isInMadeFolder(path);
  if (isMade && flags & flag('O_CREAT') && typeof mode === 'number' && mode !== USUAL_MODE)
    setAttributes(path, { mode: mode & ~USUAL_MASK });
  const entry: Entry = found && exists ? found : { kind: 'file', content: exists ? undefined : new Uint8Array() };
  if (flags & flag('O_TRUNC')) Object.assign(entry, { content: new Uint8Array(), file: undefined });
  return setEntry(path, entry);
}

for (const member of ['open', 'openFileHandle']) {
  simulate(member, ([given, how, mode], known, _, isTimely) => {
    const [path, flags] = [absolute(given), how as number];
    const isWriting = (flags & O_ACCESS) !== 0;
    if (isWriting && !isTimely) depart(path);
    if (isWriting && !known) noteReshaped(path);
    const lacksFolder = isWriting && known && !hasFailed(known) && parentFault(path, isTimely ? 'now' : 'ever');
    const trusted = known && !lacksFolder && !hasDeparted(path) && (isTimely || !seenAt(path)) ? known : undefined;
    if (trusted && hasFailed(trusted)) return void (isMissing(trusted) && setEntry(path, NONE));
    const { fd, file } = (known?.extra ?? {}) as { fd?: number; file?: number };
    if (trusted && file !== undefined) setEntry(path, { kind: 'file', file });
    const entry = prepare(path, flags, trusted !== undefined, mode, known);
    if (typeof entry === 'string') return fromEntry(path, () => failure(entry, 'open', given));
    const isFree = isTimely && fd !== undefined && !descriptors.has(fd);
    if (trusted && isFree) return undefined;
    const own = isFree ? fd : FIRST_NEW_DESCRIPTOR + newDescriptors++;
    return { result: member === 'open' ? own : { $: 'native', type: 'FileHandle', v: {} }, extra: { fd: own, file: entry.file } };
  });
}

/** A call on a descriptor. The log's answer is for another file, unless it comes at its logged moment. */
function onDescriptor(member: string, answer: (entry: Entry, args: unknown[], known: Outcome | undefined) => Outcome | undefined): void {
  simulate(member, (args, known, _, isTimely) => {
    const descriptor = descriptors.get(args[0] as number);
    if (!descriptor?.entry || (isTimely && !hasDeparted(descriptor.path) && descriptor.entry.file === undefined)) return undefined;
    return answer(descriptor.entry, args, isTimely ? known : undefined);
  });
}

onDescriptor('fstat', (entry, [, isBig], known) => {
  const size = contentOf(entry)?.length;
  const logged = codec.decode(known?.result) as Float64Array | undefined;
  return logged && (size === undefined || size === Number(logged[STAT_SIZE])) ? undefined : stats(entry, isBig);
});

onDescriptor('read', (entry, [fd, , , size, position], known) => {
  const { path, position: own, file } = descriptors.get(fd as number) ?? unrecorded(fd);
  // The file was changed from outside while it was open.
  if (known?.extra !== undefined && !hasDeparted(path)) return undefined;
  const from = givenPosition(position) ?? own;
  const data = (contentOf(entry) ?? unrecorded(path)).subarray(from, from + (size as number));
  return { result: data.length, extra: file !== undefined && entry.file === file ? undefined : toBase64(data) };
});

onDescriptor('readBuffers', (entry, [fd, buffers, position]) => {
  const descriptor = descriptors.get(fd as number) ?? unrecorded(fd);
  const from = givenPosition(position) ?? descriptor.position;
  let at = from;
  const filled = (buffers as Uint8Array[]).map(({ byteLength }) => {
    const piece = (contentOf(entry) ?? unrecorded(descriptor.path)).slice(at, at + byteLength);
    at += piece.length;
    return piece;
  });
  if (givenPosition(position) === undefined) descriptor.position = at;
  return { result: at - from, wrote: { 1: codec.encode(filled) } };
});

function write(entry: Entry, data: Uint8Array, at: number | undefined): void {
  const old = contentOf(entry);
  entry.file = undefined;
  if (!old) return;
  const from = at ?? old.length;
  const whole = from + data.length <= old.length ? old : new Uint8Array(from + data.length);
  whole.set(old);
  whole.set(data, from);
  entry.content = whole;
}

for (const member of WRITES) {
  simulate(member, (args, known, _, isTimely) => {
    const [target, , third, fourth, fifth] = args;
    const pieces = bytesToWrite(member, args, toBytes);
    const data = pieces.reduce(join, new Uint8Array());
    const descriptor = descriptors.get(target as number);
    const path = typeof target === 'number' ? descriptor?.path : absolute(target);
    const extra: Json | undefined = path === undefined ? undefined : writtenSum(pieces, world.sum);
    // An edit may have made the folder for want of which the recorded call failed, or left out the one that it needed.
    const endsOtherwise =
      known &&
      typeof target !== 'number' &&
      (hasFailed(known) ? hasDeparted(path as string) : parentFault(path as string, isTimely ? 'now' : 'ever'));
    const isSame =
      known !== undefined &&
      isTimely &&
      !endsOtherwise &&
      (hasFailed(known) || (path === undefined ? known.result === data.length : known.extra === extra));
    if (path !== undefined && !(isSame && hasFailed(known))) {
      if (!isSame) depart(path);
      if (isTimely || descriptor) noteRewritten(path, isTimely);
      else noteReshaped(path);
      const flags = descriptor?.flags ?? (third as number);
      const entry = descriptor?.entry ?? prepare(path, flags, isSame, fourth, known);
      if (typeof entry === 'string') return failure(entry, 'open', target);
      if (attributes.has(path)) setAttributes(path, { changed: undefined });
      const given = descriptor && givenPosition(member === 'writeBuffer' ? fifth : member === 'writeFileUtf8' ? null : third);
      write(entry, data, flags & flag('O_APPEND') ? undefined : (given ?? descriptor?.position ?? 0));
      if (descriptor && given === undefined) descriptor.position += data.length;
    }
    return isSame ? undefined : { result: member === 'writeFileUtf8' ? undefined : data.length, extra };
  });
}

simulate('ftruncate', ([fd, size], known, _, isTimely) => {
  const { entry, path = '' } = descriptors.get(fd as number) ?? {};
  const kept = contentOf(entry)?.subarray(0, size as number);
  if (!isTimely) depart(path);
  if (entry)
    Object.assign(entry, {
      file: undefined,
      content: (kept || size === 0) && join(kept ?? new Uint8Array(), new Uint8Array((size as number) - (kept?.length ?? 0))),
    });
  return isTimely ? known : {};
});

for (const member of ['FileHandle.close', 'fsync', 'fdatasync']) {
  simulate(member, (_args, known, _, isTimely) => (isTimely ? known : {}));
}

simulate('close', (args, known, _, isTimely) => {
  if (isTimely) return known;
  // A call that waits has been counted already.
  return (closings.get(args[0]) ?? 0) > (requestOf(args) ? 1 : 0) ? failure('EBADF', 'close', undefined) : {};
});

for (const member of ['chmod', 'fchmod', 'utimes', 'futimes']) {
  simulate(member, ([target, mode, changed], known, _, isTimely) => {
    const path = typeof target === 'number' ? descriptors.get(target)?.path : absolute(target);
    const isGone = path !== undefined && typeof target !== 'number' && seenAt(path)?.kind === 'none';
    const outcome = isTimely ? known : isGone ? failure('ENOENT', member.replace(/s$/, ''), target) : {};
    if (path !== undefined && outcome && !hasFailed(outcome)) setAttributes(path, member.endsWith('chmod') ? { mode } : { changed });
    return outcome;
  });
}

simulate('process_methods.chdir', ([path], known) => {
  return !known && entryAt(absolute(path))?.kind === 'folder' ? {} : undefined;
});
