// What host.go calls. Most files here have a twin of the same name in agent/node.
import './callbacks.ts';
import './calls.ts';
import './handles.ts';
import './addons.ts';
import './boot.ts';
import './blob.ts';
import './buffer.ts';
import './modules.ts';
import './children.ts';
import './contextify.ts';
import './crypto.ts';
import './estimates.ts';
import './folders.ts';
import './http.ts';
import './modulewrap.ts';
import './random.ts';
import './text.ts';
import './tls.ts';
import './url.ts';
import './util.ts';
import './zlib.ts';
import { followRelatives, settleFiles, unknownPaths } from './contents.ts';
import { beginEvent } from './lifecycle.ts';
import { edited, parse, runtime, stringify } from './log.ts';
import { dispatch, earliestDue, handlers, type Input, type Skip } from './loop.ts';
import { enterMemory, leaveMemory } from './memory.ts';
import { world } from './native.ts';
import { deliverAdded, receiverOf } from './ports.ts';
import { isListenedFor, onMessage } from './sockets.ts';
import { noteImmediates } from './timers.ts';

export { filledEntryAt } from './contents.ts';
export { stanceOn } from './sockets.ts';
export { isAwaited } from './streams.ts';
export const accepts = (channel: string) => isListenedFor(channel) || receiverOf(channel) !== undefined;

handlers.message = ({ input }) => (input?.channel.startsWith('port:') ? deliverAdded(input) : onMessage(input as Input));

export function run(
  kind: string,
  cause: string,
  data: string | undefined,
  time: number,
  seq: number,
  channel?: string,
  type?: Input['type'],
  bytes?: ArrayBuffer,
): Skip | undefined {
  if (kind === 'fault') throw new Error(cause);
  runtime.time = time;
  runtime.count++;
  beginEvent(kind);
  if (edited) {
    noteImmediates(seq);
    settleFiles(seq > 0 ? seq - 1 : world.position());
    unknownPaths.clear();
    followRelatives();
  }
  enterMemory();
  const input = channel === undefined ? undefined : ({ channel, type, data: bytes } as Input);
  const skip = dispatch({ kind, cause, data: data === undefined ? undefined : parse(data), seq, input });
  if (edited) settleFiles(seq);
  if (edited && !skip) leaveMemory();
  return skip;
}

export const due = () => stringify(earliestDue() ?? null);
