// Child processes. A child that is Node gets the agent too, and is a host of its own.
import { childChannel } from './channels.ts';
import { passAgentOn } from './environment.ts';
import { after, before, binding, prototypeOf } from './internals.ts';
import { sendAll } from './link.ts';
import { spawnOptions } from './shared/table.ts';
import { attach } from './streams.ts';

export function recordChildren(): void {
  const child = prototypeOf('process_wrap', 'Process');
  for (const owner of [child, binding('spawn_sync')]) before(owner, 'spawn', (_, args) => passAgentOn(spawnOptions(args).envPairs));
  after(child, 'spawn', (handle, args) => {
    spawnOptions(args).stdio?.forEach((stdio, fd) => {
      const isNew = stdio.type === 'pipe' || stdio.type === 'overlapped';
      if (isNew && stdio.handle) attach(stdio.handle, childChannel((handle.pid as number) ?? 0, fd));
    });
  });
  // The process may be signalling itself.
  before(process, '_kill', sendAll);
}
