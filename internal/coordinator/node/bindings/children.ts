import { childChannel } from '../../../agent/node/channels.ts';
import { spawnOptions } from '../../../agent/node/shared/table.ts';
import { models } from './calls.ts';
import { endCopying } from './environment.ts';
import { provide } from './registry.ts';
import { attach } from './streams.ts';

models['spawn_sync.spawn'] = { started: endCopying };
models['Process.spawn'] = {
  started(args, _, child) {
    endCopying();
    spawnOptions(args).stdio?.forEach((stdio, fd) => {
      const isNew = stdio.type === 'pipe' || stdio.type === 'overlapped';
      if (isNew && stdio.handle) attach(stdio.handle, childChannel((child.pid as number) ?? 0, fd));
    });
  },
};

// A child is not run, so its environment does not matter.
provide('process_wrap', { getEnvPairs: () => [] });
