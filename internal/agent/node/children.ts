// Child processes. A child that is Node gets the agent too, and is a host of its own.
import { classNames } from './bytes.ts';
import { observers } from './calls.ts';
import { childChannel, reverseChannel } from './channels.ts';
import { parentChannel } from './describe.ts';
import { passAgentOn } from './environment.ts';
import { after, before, binding, prototypeOf, requireBuiltin } from './internals.ts';
import { begin, sendAll } from './link.ts';
import type { PassedHandle } from './shared/streams.ts';
import { type Limited, limitsOf, spawnOptions } from './shared/table.ts';
import type { Fn, Members } from './shared/types.ts';
import { attachAccepted, isConnected } from './sockets.ts';
import { attach, recordReads, type Stream, send } from './streams.ts';

/** Attaches an IPC channel, over which handles can come. */
function attachChannel(pipe: Members, sends: string): Stream {
  const stream = attach(pipe, sends);
  stream.beforeRead = (): PassedHandle | undefined => {
    const handle = pipe.pendingHandle as object | null;
    if (!handle) return undefined;
    const passed = isConnected(handle) ? attachAccepted(handle) : undefined;
    if (passed) begin('adopt', undefined, undefined, { channel: passed.receives, type: 'open' });
    return { className: classNames.get(Object.getPrototypeOf(handle)) ?? '', sends: passed?.sends, mapped: passed?.mapped };
  };
  return stream;
}

const { now } = Date;
let began = 0;

observers['spawn_sync.spawn'] = { ended: (args): Limited => [now() - began, limitsOf(spawnOptions(args))] };

export function recordChildren(): void {
  before(binding('spawn_sync'), 'spawn', () => {
    began = now();
  });
  const child = prototypeOf('process_wrap', 'Process');
  for (const owner of [child, binding('spawn_sync')]) before(owner, 'spawn', (_, args) => passAgentOn(spawnOptions(args).envPairs));
  after(child, 'spawn', (handle, args) => {
    spawnOptions(args).stdio?.forEach((stdio, fd) => {
      const isNew = stdio.type === 'pipe' || stdio.type === 'overlapped';
      if (isNew && stdio.handle)
        (stdio.ipc ? attachChannel : attach)(stdio.handle as Members, childChannel((handle.pid as number) ?? 0, fd));
    });
  });
  // The process may be signalling itself.
  before(process, '_kill', sendAll);
}

/** The library opens the channel to the parent before the agent runs, and a cluster's worker says hello on it. */
export function recordParent(): void {
  if (!parentChannel) return;
  const { pipe, mode, workerId } = parentChannel;
  const stream = attachChannel(pipe, reverseChannel(childChannel(process.pid, pipe.fd as number)));
  recordReads(pipe);
  if (workerId === undefined) return;
  const repeat = (_request: unknown, data: Uint8Array | string) => send(stream, data, 'utf8');
  const format = requireBuiltin<Record<string, { writeChannelMessage: Fn }>>('internal/child_process/serialization')[mode];
  format?.writeChannelMessage({ writeBuffer: repeat, writeUtf8String: repeat }, {}, { cmd: 'NODE_CLUSTER', act: 'online', seq: 0 });
}
