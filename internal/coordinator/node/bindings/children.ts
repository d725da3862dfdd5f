// A child's output and end come from the log. Under an edit, those of a child that is a host come from that host,
// and the log's are trusted only while the child is given what it was given.
import { childChannel } from '../../../agent/node/channels.ts';
import { descriptorChannel } from '../../../agent/node/shared/files.ts';
import { type Limited, limitsOf, spawnOptions } from '../../../agent/node/shared/table.ts';
import { models } from './calls.ts';
import { followRelatives, isChanged } from './contents.ts';
import { passToChild } from './environment.ts';
import { exitOf } from './exits.ts';
import { absolute, editedFileAt } from './files.ts';
import { codec, edited, runtime, toBase64, toBuffer, toBytes } from './log.ts';
import { dueSources, handlers, RULE_NOT_SENT } from './loop.ts';
import { world } from './native.ts';
import { binding } from './registry.ts';
import { catchUp, type Relative, relatives, self, waitFor } from './relatives.ts';
import { signalName } from './signals.ts';
import { attach, receive, type Stream } from './streams.ts';

interface Child {
  command: string;
  began: number;
  host: Relative | undefined;
  /** The channels of its pipes, but for IPC between hosts, which is carried as any message is. */
  pipes: string[];
  /** For another program: the signal with which only this run has ended it. */
  killedBy?: string | undefined;
}

/** A pipe from which the parent reads what a host prints. */
interface Relay {
  host: Relative;
  printed: string;
  /** How many bytes the parent has been given. */
  count: number;
  /** The logged reads no longer hold. */
  isOwn: boolean;
}

const OUTPUTS = [1, 2];
const children = new WeakMap<object, Child>();
/** By the channel that the parent receives on. */
const relays = new Map<string, Relay>();

/** How often this run has sent each signal to a child. */
const kills = new Map<unknown, number>();

const wroteOtherwise = (host: Relative, channel: string) => relatives.wroteOtherwise(host, channel, 0);
const printsOtherwise = (host: Relative) => OUTPUTS.some((fd) => wroteOtherwise(host, descriptorChannel(fd)));
const hasDeparted = ({ host, printed, isOwn }: Relay) => isOwn || wroteOtherwise(host, printed) || wroteOtherwise(host, 'exit');

/** The host of a child. A shell that is given one simple command passes on its output and its status. */
function hostOf(pid: number, args: unknown[]): Relative | undefined {
  const [shell = '', flag, command = ''] = spawnOptions(args).args ?? [];
  const isSimple = /(?:^|\/)(?:ba|da|z)?sh$/.test(shell) && flag === '-c' && /^[^|&;<>`$()\n]*$/.test(command);
  const isNode = /^\s*"?\S*\bnode"?\s/.test(command);
  return edited ? (relatives.find(pid, 0) ?? (isSimple && isNode ? relatives.findChild(pid) : undefined)) : undefined;
}

function checkInput({ command, pipes }: Child): void {
  if (pipes.some((channel) => relatives.wroteOtherwise(self, channel, 1)))
    world.unsupported(`the answer of ${command} to other input than it was given when recorded`);
}

function checkKill({ command }: Child, name: string): void {
  const signal = binding<{ os: { signals: Record<string, number> } }>('constants').os.signals[name];
  if (world.passed(`Process.kill ${signal}`).length > (kills.get(signal) ?? 0))
    world.unsupported(`what ${command} goes on to do, now that it is no longer killed`);
}

/** Another program is taken to answer as it did, unless it has other variables or is told of a file that this run has changed. */
function checkStart(args: unknown[], host: Relative | undefined): void {
  const { file, args: words = [], envPairs, cwd } = spawnOptions(args);
  if (!passToChild(host, envPairs, words[1] === '-c') && !host)
    world.unsupported(`what ${file} does with other variables than it had when recorded`);
  if (!edited || host) return;
  const named = [file, ...words.slice(1)].flatMap((word) => [word, ...word.split(/[\s<>|;&='"]+/)]);
  // A script may be named for a Node process further down, which has the edit.
  const isOther = (path: string) => isChanged(path) || (editedFileAt(path) !== undefined && !relatives.isInOrphan(path));
  const changed = named.find((word) => word !== '' && isOther(absolute(cwd && !word.startsWith('/') ? `${cwd}/${word}` : word)));
  if (changed) world.unsupported(`what ${file} makes of ${changed}, which the edit has changed`);
  const program = (words[1] === '-c' && words[2]?.trim().split(/\s/)[0]) || file;
  const name = program.slice(program.lastIndexOf('/') + 1);
  world.note(`${name} was not run again: its recorded answer is used, which is wrong if the edit changes a file that it reads`);
}

/** What a shell, for one, makes of a host's output is not known. */
function checkOrphans(command: string, orphans: Relative[], isPiped: boolean): void {
  if (orphans.some((host) => wroteOtherwise(host, 'exit') || (isPiped && printsOtherwise(host))))
    world.unsupported(`what ${command} gives, now that a Node process under it prints or ends otherwise; start that process directly`);
}

function watchReads(stream: Stream, child: Child, fd: number): void {
  const { host } = child;
  const relay = host && OUTPUTS.includes(fd) ? { host, printed: descriptorChannel(fd), count: 0, isOwn: false } : undefined;
  if (relay) {
    relays.set(stream.receives, relay);
    relatives.relay(relay.host);
  }
  stream.refuses = ({ type, data }) => {
    checkInput(child);
    if (!relay) return undefined;
    catchUp(relay.host);
    relay.isOwn = hasDeparted(relay);
    if (relay.isOwn) return { rule: RULE_NOT_SENT, reason: 'the child now prints or ends otherwise' };
    relay.count += data.byteLength;
    if (type === 'end') relays.delete(stream.receives);
    return undefined;
  };
}

dueSources.push(() => {
  for (const [cause, relay] of relays) {
    if (!hasDeparted(relay)) continue;
    const rest = new Uint8Array(relatives.written(relay.host, relay.printed, relay.count));
    if (rest.length > 0 || relatives.hasEnded(relay.host)) return { kind: 'printed', cause, data: toBase64(rest), time: runtime.time };
  }
  return undefined;
});

// With no bytes, it is the end.
handlers.printed = ({ cause, data }) => {
  const printed = toBytes(data as string, 'base64');
  const relay = relays.get(cause);
  if (relay) Object.assign(relay, { isOwn: true, count: relay.count + printed.length });
  if (printed.length === 0) relays.delete(cause);
  return receive({ channel: cause, type: printed.length > 0 ? 'bytes' : 'end', data: printed.buffer as ArrayBuffer }, undefined);
};

models['Process.spawn'] = {
  // A message would reach the child's host before that has begun.
  mayBeEarly: (args) => !spawnOptions(args).stdio?.some(({ ipc }) => ipc),
  started(args, _, handle) {
    const { file, stdio = [] } = spawnOptions(args);
    const pid = (handle.pid as number) ?? 0;
    const child: Child = { command: file, began: runtime.time, host: hostOf(pid, args), pipes: [] };
    children.set(handle, child);
    checkStart(args, child.host);
    stdio.forEach(({ type, ipc, handle: pipe }, fd) => {
      if ((type !== 'pipe' && type !== 'overlapped') || !pipe) return;
      const stream = attach(pipe, childChannel(pid, fd));
      if (!edited || (ipc && child.host)) return;
      child.pipes.push(stream.sends);
      watchReads(stream, child, fd);
    });
  },
  exits(handle) {
    const child = children.get(handle) as Child;
    const own = exitOf(child.host, ([, signal]) => !signal);
    return {
      isTimely(args) {
        // What a child was given last before it was killed has no answer.
        if (args[1]) checkKill(child, args[1] as string);
        else checkInput(child);
        if (!own) checkOrphans(child.command, relatives.orphans(child.began, runtime.time), child.pipes.length > 0);
        return own?.isTimely(args) ?? true;
      },
      status: () => child.killedBy ?? own?.status(),
    };
  },
};

interface Finished {
  pid: number;
  status: number | null;
  signal: string | null;
  output: (Uint8Array | null)[] | null;
  error?: number;
}

function checkLimits(args: unknown[], { error, output }: Finished, [took, limits]: Limited): void {
  const options = spawnOptions(args);
  const size = output?.reduce((sum, data) => sum + (data?.length ?? 0), 0) ?? 0;
  if (limits !== limitsOf(options) && (error || took >= (options.timeout || Infinity) || size > (options.maxBuffer ?? Infinity)))
    world.unsupported(`how ${options.file} ends with another timeout or maxBuffer than it had when recorded`);
}

models['spawn_sync.spawn'] = {
  started: (args) => edited || checkStart(args, undefined),
  simulate(args, known) {
    const result = codec.decode(known?.result) as Finished | undefined;
    if (!result) return void passToChild(undefined);
    const { file } = spawnOptions(args);
    const host = hostOf(result.pid, args);
    checkStart(args, host);
    if (known?.extra) checkLimits(args, result, known.extra as Limited);
    const hosts = host ? [host] : relatives.orphans(runtime.time, relatives.nextTime(self));
    const isOver = (each: Relative) => relatives.hasEnded(each) || ((!host || result.signal) && relatives.nextTime(each) === Infinity);
    waitFor(() => hosts.every(isOver), Infinity, file);
    followRelatives();
    if (!host) return void checkOrphans(file, hosts, Boolean(result.output?.some(Boolean)));
    const status = relatives.status(host);
    const endsOtherwise = typeof status === 'number' && status !== result.status;
    const output = result.output?.map((data, fd) => {
      const printed = descriptorChannel(fd);
      return data && (endsOtherwise || wroteOtherwise(host, printed)) ? toBuffer(relatives.written(host, printed, 0)) : data;
    });
    return { result: codec.encode({ ...result, output: output ?? null, ...(endsOtherwise && { status, signal: null }) }) };
  },
};

models['Process.kill'] = {
  simulate([signal], _known, handle, isTimely) {
    const child = children.get(handle);
    kills.set(signal, (kills.get(signal) ?? 0) + 1);
    // A call that has only moved is still the recorded one.
    if (isTimely || !child || signal === 0 || (kills.get(signal) as number) <= world.every(`Process.kill ${signal}`).length)
      return undefined;
    if (child.host && !relatives.find(handle.pid as number, 0)) world.unsupported('a new signal to a shell that has started Node');
    if (child.host) relatives.signal(child.host, signal as number);
    else if (/^SIG(?:TERM|KILL|INT)$/.test(signalName(signal as number) ?? '')) child.killedBy = signalName(signal as number);
    else world.unsupported(`what ${child.command} does on a signal that it was not sent when recorded`);
    return { result: 0, guessed: !child.host };
  },
};
