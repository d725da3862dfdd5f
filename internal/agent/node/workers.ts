// Worker threads. Each gets the agent, and is a host of its own.
import { observers } from './calls.ts';
import { reverseChannel } from './channels.ts';
import { withAgentInEnvironment } from './environment.ts';
import { after, before, binding, prototypeOf, requireBuiltin } from './internals.ts';
import { begin, log } from './link.ts';
import { logMemory, memoryChanges } from './memory.ts';
import { adopt, drain, logPolls, objects, type Packet, portOf, posting, received, repeatPosted } from './ports.ts';
import { newPort, type Port } from './shared/ports.ts';
import type { Fn, Members } from './shared/types.ts';

/** A worker has had its first message before its agent runs, so its parent's agent adds a copy. */
interface Greeting {
  channel: string;
  packet: Packet;
  /** How many of `process.argv` came in the message. */
  argumentCount: number;
  /** For the thread that runs the hooks of the module loader, the port on which it is asked. */
  loaderPort: Members | undefined;
}

const KEY = 'retake: first message';
const worker = binding('worker');

function takeGreeting(): Greeting | undefined {
  if (worker.isMainThread) return undefined;
  const threads = requireBuiltin<{ getEnvironmentData(key: string): Greeting; setEnvironmentData(key: string): void }>('internal/worker');
  const greeting = threads.getEnvironmentData(KEY);
  if (!greeting) throw new Error('its parent thread is not recorded');
  threads.setEnvironmentData(KEY);
  return greeting;
}

export const greeting = takeGreeting();

/** Starts a worker's log with the message that told it what to run. */
export function beginWorker({ channel, packet, loaderPort }: Greeting): void {
  const port = adopt((worker.getEnvMessagePort as Fn)() as Members, newPort(reverseChannel(channel)));
  begin('main', undefined, undefined, { channel, type: 'packet', data: received(port, packet) });
  logMemory();
  if (!loaderPort) return;
  // This thread has answered, and taken its functions, before it loads any preload.
  repeatPosted(port, { type: 'upAndRunning' });
  logPolls(loaderPort);
}

observers['Worker.startThread'] = { ended: () => memoryChanges(true) };

export function recordWorkers(): void {
  const Worker = worker.Worker as Fn;
  worker.Worker = function (...args: unknown[]) {
    return withAgentInEnvironment(args[1] as Record<string, string> | null, () => Reflect.construct(Worker, args));
  };
  (worker.Worker as Fn).prototype = Worker.prototype;
  const prototype = prototypeOf('worker', 'Worker');
  // The first thing that the library does to a new worker, even where it has the constructor unwrapped.
  Object.defineProperty(prototype, 'onexit', {
    set(value) {
      log.value('thread', this.threadId);
      Object.defineProperty(this, 'onexit', { value, writable: true, configurable: true });
    },
  });
  // The library would take a worker's last messages from inside the callback for its end.
  const publicPorts = new WeakMap<Port, Members | undefined>();
  after(prototype, 'startThread', (handle) => {
    const own = handle.messagePort as Members;
    before(handle, 'onexit', () => {
      for (const object of [publicPorts.get(portOf(own)), own]) if (object) drain(object);
    });
  });
  posting.prepare = (from, message, packet) => {
    const load = message as {
      type?: string;
      doEval?: unknown;
      environmentData?: Map<unknown, unknown>;
      argv?: string[];
      publicPort: Members;
    } | null;
    if (from.sent > 0 || load?.type !== 'loadScript' || !load.environmentData) return message;
    publicPorts.set(from, objects.get(portOf(load.publicPort).peer as Port));
    const added: Greeting = {
      channel: from.sends,
      packet,
      argumentCount: load.argv?.length ?? 0,
      loaderPort: load.doEval === 'internal' ? load.publicPort : undefined,
    };
    return { ...load, environmentData: new Map([...load.environmentData, [KEY, added]]) };
  };
}
