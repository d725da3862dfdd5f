// The ways in which a process ends.
import { type Fn, type Members, UNREFERENCED } from '../../../agent/node/shared/types.ts';
import { fromLoop } from './callbacks.ts';
import { unknownPaths } from './contents.ts';
import { edited, runtime } from './log.ts';
import { dueSources, handlers, keptAliveBy, RULE_TIMERS } from './loop.ts';
import { engine, world } from './native.ts';
import { binding, library, provide } from './registry.ts';
import { relatives } from './relatives.ts';

const UNSETTLED_AWAIT = 13;
/** The library keeps the exit code here. */
export const exitInfo = new Int32Array(3);
/** The latest event was `beforeExit`. */
let hasRunDry = false;
/** The running event has failed already, so that its exit code is no second failure. */
let hasFailed = false;

const field = (name: string) => binding<{ constants: Record<string, number> }>('util').constants[name] as number;
const exitCode = () => (exitInfo[field('kHasExitCode')] ? (exitInfo[field('kExitCode')] as number) : 0);
const emit = (...args: unknown[]) => (library.process.emit as Fn)(...args);

export function beginEvent(kind: string): void {
  hasRunDry = kind === 'beforeExit';
  hasFailed = false;
}

function fail(thrown: unknown): void {
  world.fail(thrown);
  hasFailed = true;
}

function exit(status: number, how?: string): never {
  // A worker's status is only a value for its parent.
  if (status !== 0 && !hasFailed && binding('worker').isMainThread) world.failWith(`the process exited with status ${status}`);
  if (how) world.send('exit', 'effect', how, 'utf8');
  if (edited) relatives.exit(status);
  return world.end();
}

export function uncaught(thrown: unknown, fromPromise = false): void {
  if (!runtime.started) throw thrown;
  const [unknown] = unknownPaths;
  if (unknown && /^(?:ENOENT|(?:ERR_)?MODULE_NOT_FOUND)$/.test(`${(thrown as Members | undefined)?.code}`)) {
    world.unsupported(`${unknown}, which is not in the recording; give it with --source`);
  }
  fail(thrown);
  let handled: unknown;
  const call = () => {
    handled = (library.process._fatalException as Fn)(thrown, fromPromise);
  };
  if (!engine.attempt(call, fail)) exit(1);
  if (!handled) exit(1, 'uncaught exception');
}

provide('errors', { triggerUncaughtException: uncaught });
provide('process_methods', {
  reallyExit: (status = 0) => exit(status, `status ${status}`),
  abort() {
    world.failWith('the process aborted');
    exit(0, 'abort');
  },
});

const stillRunning = () => ({ rule: RULE_TIMERS, reason: `the process is still waiting for ${keptAliveBy()}` });

handlers.beforeExit = () => {
  if (edited && keptAliveBy()) {
    hasRunDry = false;
    return stillRunning();
  }
  fromLoop(undefined, () => emit('beforeExit', exitCode()));
  return undefined;
};

function hasUnsettledEntry(): boolean {
  const { privateSymbols } = binding<{ privateSymbols: Record<string, symbol | undefined> }>('util');
  const key = privateSymbols.entry_point_promise_private_symbol;
  const promise = key && (globalThis as unknown as Members)[key];
  return promise !== undefined && binding<{ getPromiseDetails(of: unknown): unknown[] }>('util').getPromiseDetails(promise)[0] === 0;
}

handlers.exit = () => {
  if (edited && keptAliveBy()) return stillRunning();
  exitInfo[field('kExiting')] = 1;
  fromLoop(undefined, () => emit('exit', exitCode()));
  return exit(exitCode() || (hasUnsettledEntry() ? UNSETTLED_AWAIT : 0));
};

dueSources.push(() => {
  if (!runtime.started || keptAliveBy()) return undefined;
  const kind = hasRunDry ? 'exit' : 'beforeExit';
  const position = world.position();
  // What keeps nothing running may still have its turn in the loop's last round.
  const isNext = (other: string) => world.next(other, '', position)?.[0] === position + 1;
  const [, , timer] = (isNext('timer') && world.next('timer', '', position)) || [];
  const isLastTimer = timer?.includes(UNREFERENCED) && world.next(kind, '', position)?.[0] === position + 2;
  return isLastTimer || [kind, 'immediate', 'port', 'woken'].some(isNext) ? undefined : { kind, time: runtime.time };
});
