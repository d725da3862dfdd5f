import { after, prototypeOf } from './internals.ts';
import { log } from './link.ts';
import { streamOf } from './streams.ts';

interface Parser {
  socket?: { _handle?: object };
}

export function recordHttp(): void {
  // Otherwise the server's parser reads from the socket in C++, where the agent cannot see the bytes.
  prototypeOf('tcp_wrap', 'TCP')._consumed = true;
  prototypeOf('pipe_wrap', 'Pipe')._consumed = true;
  // These lists depend on a clock in C++, and on addresses in memory.
  for (const member of ['all', 'idle', 'expired']) {
    after(prototypeOf('http_parser', 'ConnectionsList'), member, (_list, _args, parsers) => {
      const channels = (parsers as Parser[]).map((parser) => streamOf(parser.socket?._handle)?.sends ?? '');
      if (channels.length > 0) log.value(`connections.${member}`, channels);
    });
  }
}
