// Signals come from the log. Under an edit, those that a process sends to itself or to a child follow what it sends now.
import type { Fn } from '../../../agent/node/shared/types.ts';
import { fromLoop } from './callbacks.ts';
import { models } from './calls.ts';
import { edited, runtime, start } from './log.ts';
import { dueSources, handlers } from './loop.ts';
import { world } from './native.ts';
import { binding, library } from './registry.ts';
import { relatives, self } from './relatives.ts';

/** The signals that do not end a Node process which has no listener for them. */
const HARMLESS = /^SIG(?:CHLD|CONT|INFO|PIPE|STOP|TSTP|TTIN|TTOU|URG|USR1|WINCH|XFSZ)$/;
const { pid: ownPid } = start.process;
/** How often this run has sent itself each signal. */
const raised = new Map<number, number>();

export function signalName(number: number): string | undefined {
  const { signals } = binding<{ os: { signals: Record<string, number> } }>('constants').os;
  return Object.keys(signals).find((name) => signals[name] === number);
}

function isDeadly(number: number): boolean {
  const name = signalName(number);
  return name !== undefined && !HARMLESS.test(name) && (library.process.listenerCount as Fn)(name) === 0;
}

export function startSignals(): void {
  const { process } = library;
  const kill = process._kill as Fn;
  process._kill = function _kill(pid: number, number: number) {
    const name = `process._kill ${pid} ${number}`;
    const isOwn = pid === 0 || Math.abs(pid) === ownPid;
    // The process dies within such a call, which is then not in the log.
    if (isOwn && isDeadly(number) && world.peek(name) === undefined) world.end();
    if (edited && pid === ownPid && number !== 0) {
      raised.set(number, (raised.get(number) ?? 0) + 1);
      if ((raised.get(number) as number) > world.every(name).length) relatives.signal(self, number);
    }
    return kill.call(this, pid, number);
  };
}

models['Signal.start'] = {
  isTimely: ([number]) => world.passed(`process._kill ${ownPid} ${number}`).length <= (raised.get(number as number) ?? 0),
};

dueSources.push(() => {
  const number = runtime.started ? relatives.nextSignal() : undefined;
  return number === undefined ? undefined : { kind: 'signal', cause: `${signalName(number)}`, data: number, time: runtime.time };
});

handlers.signal = ({ cause, data }) => {
  if (edited) relatives.takeSignal();
  if (!isDeadly(data as number)) return void fromLoop(undefined, () => (library.process.emit as Fn)(cause, cause, data));
  if (edited) relatives.exit(cause);
  return world.end();
};
