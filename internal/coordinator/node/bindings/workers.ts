// Worker threads. A worker is a host of its own, so its parent needs only its ports and its end.
import { reverseChannel } from '../../../agent/node/channels.ts';
import { type MemoryChange, newPort } from '../../../agent/node/shared/ports.ts';
import type { Members } from '../../../agent/node/shared/types.ts';
import { initAsync } from './callbacks.ts';
import { models } from './calls.ts';
import { passToWorker } from './environment.ts';
import { exitOf } from './exits.ts';
import { edited, logged, start } from './log.ts';
import type { Input } from './loop.ts';
import { applyChanges } from './memory.ts';
import { bytes, world } from './native.ts';
import { deliver, lifeline, makePort, name, newEnd } from './ports.ts';
import { binding, onConstruct, provide } from './registry.ts';
import { relatives } from './relatives.ts';
import { thread } from './threads.ts';

onConstruct('Worker', (handle, [, variables]) => {
  initAsync(handle, 'WORKER');
  handle.threadId = logged('thread') ?? world.unsupported('a worker thread that the recorded run did not start');
  const worker = hostOf(handle);
  if (worker) passToWorker(worker, variables);
  handle.messagePort = makePort(newEnd({ inbox: `parent of ${handle.threadId}`, to: `thread ${handle.threadId}` }));
});

const hostOf = (handle: Members) => (edited ? relatives.find(start.process.pid as number, handle.threadId as number) : undefined);

models['Worker.startThread'] = {
  ended: (_args, _result, changes) => applyChanges(changes as MemoryChange[] | undefined),
  // Its second argument names a limit that the worker ran into.
  exits: (handle) => exitOf(hostOf(handle), ([, limit]) => !limit),
};
models['Worker.stopThread'] = {
  started(_args, _result, handle) {
    const worker = hostOf(handle);
    if (worker) relatives.stop(worker);
  },
};

provide('worker', {
  getEnvMessagePort() {
    const { threadId } = binding('worker');
    lifeline.port ??= makePort(newEnd({ inbox: `thread ${threadId}`, to: `parent of ${threadId}` }));
    return lifeline.port;
  },
});

/** Notes whether a worker's first message starts the thread of the loader's hooks. */
export function identify({ data }: Input): void {
  thread.isLoader = bytes.decode(data, 'latin1').includes('"\x06doEval"\x08internal');
}

/** Gives a worker the message that tells it what to run. */
export function greet(input: Input): void {
  name(lifeline.port as Members, newPort(reverseChannel(input.channel)));
  deliver(input);
}
