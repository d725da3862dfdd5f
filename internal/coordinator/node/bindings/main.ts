// What host.go calls. Most files here have a twin of the same name in agent/node.
import './callbacks.ts';
import './calls.ts';
import './handles.ts';
import './boot.ts';
import './buffer.ts';
import './children.ts';
import './contextify.ts';
import './crypto.ts';
import './dns.ts';
import './files.ts';
import './http.ts';
import './random.ts';
import './text.ts';
import './tls.ts';
import './url.ts';
import './util.ts';
import './zlib.ts';
import { beginEvent } from './lifecycle.ts';
import { edited, parse, runtime, stringify } from './log.ts';
import { dispatch, earliestDue, type Input, type Skip } from './loop.ts';
import { noteImmediates } from './timers.ts';

export { accepts } from './sockets.ts';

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
  beginEvent(kind);
  if (edited) noteImmediates(seq);
  const input = channel === undefined ? undefined : ({ channel, type, data: bytes } as Input);
  return dispatch({ kind, cause, data: data === undefined ? undefined : parse(data), seq, input });
}

export const due = () => stringify(earliestDue() ?? null);
