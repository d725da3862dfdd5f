// A child's output and end come from the log. Under an edit, those of a child that is a host come from that host,
// and the log's are trusted only while the child is given what it was given.
import { childChannel } from '../../../agent/node/channels.ts';
import { descriptorChannel } from '../../../agent/node/shared/files.ts';
import { spawnOptions } from '../../../agent/node/shared/table.ts';
import { models } from './calls.ts';
import { endCopying } from './environment.ts';
import { exitOf } from './exits.ts';
import { codec, edited, runtime, toBase64, toBuffer, toBytes } from './log.ts';
import { dueSources, handlers, RULE_NOT_SENT } from './loop.ts';
import { world } from './native.ts';
import { provide } from './registry.ts';
import { catchUp, type Relative, relatives, self, waitFor } from './relatives.ts';
import { attach, receive, type Stream } from './streams.ts';

interface Child {
  command: string;
  began: number;
  host: Relative | undefined;
  /** The channels of its pipes, but for IPC between hosts, which is carried as any message is. */
  pipes: string[];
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

const wroteOtherwise = (host: Relative, channel: string) => relatives.wroteOtherwise(host, channel, 0);
const printsOtherwise = (host: Relative) => OUTPUTS.some((fd) => wroteOtherwise(host, descriptorChannel(fd)));
const hasDeparted = ({ host, printed, isOwn }: Relay) => isOwn || wroteOtherwise(host, printed) || wroteOtherwise(host, 'exit');

function checkInput({ command, pipes }: Child): void {
  if (pipes.some((channel) => relatives.wroteOtherwise(self, channel, 1)))
    world.unsupported(`the answer of ${command} to other input than it was given when recorded`);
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
  started(args, _, handle) {
    endCopying();
    const { file, stdio = [] } = spawnOptions(args);
    const pid = (handle.pid as number) ?? 0;
    const child: Child = { command: file, began: runtime.time, host: edited ? relatives.find(pid, 0) : undefined, pipes: [] };
    children.set(handle, child);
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
        if (!args[1]) checkInput(child);
        if (!own) checkOrphans(child.command, relatives.orphans(child.began, runtime.time), child.pipes.length > 0);
        return own?.isTimely(args) ?? true;
      },
      status: () => own?.status(),
    };
  },
};

interface Finished {
  pid: number;
  status: number | null;
  signal: string | null;
  output: (Uint8Array | null)[] | null;
}

models['spawn_sync.spawn'] = {
  started: endCopying,
  simulate(args, known) {
    const result = codec.decode(known?.result) as Finished | undefined;
    if (!result) return undefined;
    const { file } = spawnOptions(args);
    const host = relatives.find(result.pid, 0);
    const hosts = host ? [host] : relatives.orphans(runtime.time, relatives.nextTime(self));
    const isOver = (each: Relative) => relatives.hasEnded(each) || ((!host || result.signal) && relatives.nextTime(each) === Infinity);
    waitFor(() => hosts.every(isOver), Infinity, file);
    if (!host) return void checkOrphans(file, hosts, Boolean(result.output?.some(Boolean)));
    const status = relatives.status(host);
    const endsOtherwise = status !== undefined && status !== result.status;
    const output = result.output?.map((data, fd) => {
      const printed = descriptorChannel(fd);
      return data && (endsOtherwise || wroteOtherwise(host, printed)) ? toBuffer(relatives.written(host, printed, 0)) : data;
    });
    return { result: codec.encode({ ...result, output: output ?? null, ...(endsOtherwise && { status, signal: null }) }) };
  },
};

// A child is not run, so its environment does not matter.
provide('process_wrap', { getEnvPairs: () => [] });
