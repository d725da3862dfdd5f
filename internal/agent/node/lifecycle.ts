// The ways in which a process ends. Its status is an effect, so a replay must end as it did.
import { after, before, binding } from './internals.ts';
import { begin, log, sendAll } from './link.ts';
import { ACTIVE_LISTS, classOf } from './shared/table.ts';
import type { Members } from './shared/types.ts';

interface AsyncWrap {
  async_id_fields: Float64Array;
  constants: { kExecutionAsyncId: number };
}

const ended = (how: string) => {
  log.output('exit', 'effect', how);
  sendAll();
};

/** After `exit` has been emitted nothing more is heard from Node, though code that wraps `emit` may still run. */
function sendAtOnceFromNowOn(): void {
  sendAll();
  for (const member of ['value', 'output']) after(log, member, sendAll);
}

export function recordLifecycle(): void {
  const { async_id_fields: ids, constants } = binding<AsyncWrap>('async_wrap');
  const internal = process as unknown as Members;
  // Node's library sets this before it emits `exit`. When the loop has run dry, C++ does not use the setter.
  let exitedByCall = false;
  const exiting = Object.getOwnPropertyDescriptor(process, '_exiting') as PropertyDescriptor;
  before(exiting, 'set', (_, [value]) => {
    exitedByCall = Boolean(value);
  });
  Object.defineProperty(process, '_exiting', exiting);

  const prototype = Object.getPrototypeOf(process);
  const isLastExit = (name: unknown) => name === 'exit' && internal._exiting && !exitedByCall;
  before(prototype, 'emit', (_, [name]) => {
    if (isLastExit(name) || (name === 'beforeExit' && ids[constants.kExecutionAsyncId] === 0)) begin(name as string);
  });
  after(prototype, 'emit', (_, [name]) => {
    if (isLastExit(name)) sendAtOnceFromNowOn();
  });
  before(process, 'reallyExit', (_, [status]) => ended(`status ${status ?? 0}`));
  for (const member of ACTIVE_LISTS) after(process, member, (_, _args, list) => log.value(member, (list as object[]).map(classOf)));
  before(process, 'abort', () => ended('abort'));
  before(process, 'execve', sendAll);
  // A listener for uncaught exceptions may throw in its turn, which ends the process at once.
  before(process, '_fatalException', sendAll);
  after(process, '_fatalException', (_process, _args, handled) => {
    if (!handled) ended('uncaught exception');
  });
}
