// Records WebSocket.

import { begin, guard, output, receive } from '../log.ts';
import { defineProperty, listen, wrap, wrapConstructor } from '../natives.ts';
import { nameConnection, open } from '../requests.ts';
import { baseURL, encodeClose, encodeJSON, encodePacket, encodeSocketRequest } from '../shared/messages.ts';

const sockets = new WeakMap<WebSocket, { channel: string; url: string; binaryType: string }>();

const hear = guard((event: Event) => {
  const socket = event.target as WebSocket;
  const state = sockets.get(socket);
  if (!state || !event.isTrusted) return;
  const { channel } = state;
  const { type, code, reason, wasClean, data } = event as CloseEvent & MessageEvent;
  if (type === 'error') begin('socket', channel);
  if (type === 'close') receive('socket', channel, 'end', encodeJSON({ code, reason, clean: wasClean }));
  if (type === 'open') receive('socket', channel, 'open', encodeJSON({ headers: { 'sec-websocket-protocol': socket.protocol } }));
  if (type !== 'message') return;
  receive('socket', channel, 'packet', encodePacket(data));
  if (typeof data !== 'string' && state.binaryType === 'blob') defineProperty(event, 'data', { value: new Blob([data]) });
});

export function recordSockets(): void {
  const { prototype } = WebSocket;
  wrapConstructor('WebSocket', (make, [address, ...rest]) => {
    const url = URL.parse(`${address}`, baseURL());
    if (!url || !/^(ws|http)s?:$/.test(url.protocol) || url.href.includes('#')) return make();
    url.protocol = url.protocol.replace('http', 'ws');
    const connection = nameConnection('ws', url);
    const tagged = connection.tag ? `${url.href}${url.href.includes('?') ? '&' : '?'}__retake=${connection.tag}` : url.href;
    const socket = make([tagged, ...rest]) as WebSocket;
    // A Blob cannot be read at once, so the bytes come as a buffer, and we make the Blob.
    socket.binaryType = 'arraybuffer';
    sockets.set(socket, { channel: connection.channel, url: url.href, binaryType: 'blob' });
    open(connection, 'GET', url, encodeSocketRequest(url, rest[0]));
    for (const type of ['open', 'message', 'error', 'close']) listen(socket, type, hear);
    return socket;
  });
  for (const name of ['url', 'binaryType'] as const) {
    wrap<WebSocket>(prototype, name, (call, socket) => sockets.get(socket)?.[name] ?? call(), 'get');
  }
  wrap<WebSocket>(
    prototype,
    'binaryType',
    (call, socket, [type]) => {
      const state = sockets.get(socket);
      if (!state) call();
      else if (type === 'blob' || type === 'arraybuffer') state.binaryType = type;
    },
    'set',
  );
  wrap<WebSocket>(prototype, 'send', (call, socket, [data]) => {
    call();
    const state = sockets.get(socket);
    if (state && socket.readyState === 1) output(state.channel, 'packet', encodePacket(data));
  });
  wrap<WebSocket>(prototype, 'close', (call, socket, [code, reason]) => {
    const { readyState } = socket;
    call();
    const state = sockets.get(socket);
    if (state && readyState < 2) output(state.channel, 'end', readyState ? encodeClose(code, reason) : undefined);
  });
}
