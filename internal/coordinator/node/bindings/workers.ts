// Worker threads. A worker is a host of its own, so its parent needs only its ports and its end.
import { reverseChannel } from '../../../agent/node/channels.ts';
import { type MemoryChange, newPort } from '../../../agent/node/shared/ports.ts';
import type { Members } from '../../../agent/node/shared/types.ts';
import { initAsync } from './callbacks.ts';
import { models } from './calls.ts';
import { logged } from './log.ts';
import type { Input } from './loop.ts';
import { applyChanges } from './memory.ts';
import { world } from './native.ts';
import { deliver, lifeline, makePort, name } from './ports.ts';
import { onConstruct, provide } from './registry.ts';

onConstruct('Worker', (handle) => {
  initAsync(handle, 'WORKER');
  handle.threadId = logged('thread') ?? world.unsupported('a worker thread that the recorded run did not start');
  handle.messagePort = makePort();
});

models['Worker.startThread'] = { ended: (_args, _result, changes) => applyChanges(changes as MemoryChange[] | undefined) };

provide('worker', { getEnvMessagePort: () => (lifeline.port ??= makePort()) });

/** Gives a worker the message that tells it what to run. */
export function greet(input: Input): void {
  name(lifeline.port as Members, newPort(reverseChannel(input.channel)));
  deliver(input);
}
