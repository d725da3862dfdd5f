import { codec } from './bytes.ts';
import { after, prototypeOf, wrap } from './internals.ts';
import { log } from './link.ts';
import { REFUSAL, type Refusal } from './shared/streams.ts';
import type { Fn } from './shared/types.ts';
import { streamOf } from './streams.ts';

interface Parser {
  socket?: { _handle?: object };
}

function loggingRefusals(execute: Fn): Fn {
  return function (data) {
    const result = execute.call(this, data);
    if (typeof result !== 'object' || result === null) return result;
    const { bytesParsed, code, reason } = result as { bytesParsed: number; code: string; reason: string };
    log.value<Refusal>(REFUSAL, [codec.sum(data as Uint8Array), [bytesParsed, code, reason]]);
    return result;
  };
}

export function recordHttp(): void {
  // Otherwise the server's parser reads from the socket in C++, where the agent cannot see the bytes.
  prototypeOf('tcp_wrap', 'TCP')._consumed = true;
  prototypeOf('pipe_wrap', 'Pipe')._consumed = true;
  wrap(prototypeOf('http_parser', 'HTTPParser'), 'execute', loggingRefusals);
  // These lists depend on a clock in C++, and on addresses in memory.
  for (const member of ['all', 'idle', 'expired']) {
    after(prototypeOf('http_parser', 'ConnectionsList'), member, (_list, _args, parsers) => {
      const channels = (parsers as Parser[]).map((parser) => streamOf(parser.socket?._handle)?.sends ?? '');
      if (channels.length > 0) log.value(`connections.${member}`, channels);
    });
  }
}
