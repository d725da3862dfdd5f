// How connections begin: listening, accepting and connecting.
import { type Address, hostPort, Namer, parseHostPort, pathEnd, splitChannel } from './channels.ts';
import { after, before, binding, prototypeOf, wrap } from './internals.ts';
import { begin, log } from './link.ts';
import type { Connecting, Listening } from './shared/streams.ts';
import type { Fn, Members } from './shared/types.ts';
import { attach, awaitRequest, type Stream, streamOf } from './streams.ts';

const { apply } = Reflect;
const tcp = prototypeOf('tcp_wrap', 'TCP');
const pipe = prototypeOf('pipe_wrap', 'Pipe');
const { getsockname, getpeername } = tcp as { getsockname: Fn; getpeername: Fn };
const namer = new Namer();

function addressOf(handle: unknown, ask: Fn): Address {
  const found = { address: '0.0.0.0', family: 'IPv4', port: 0 };
  ask.call(handle, found);
  return found;
}

/** The address that a connection to `ip` reaches, as its other end will see it. */
function reached(ip: string, local: Address): string {
  if (ip === '0.0.0.0' || ip === '::') return local.address;
  return ip.includes(':') && !ip.startsWith('::ffff:') ? (canonicalizeIP(ip) ?? ip) : ip;
}

const { canonicalizeIP } = binding<{ canonicalizeIP(ip: string): string | undefined }>('cares_wrap');

function recordConnect(prototype: Members, member: string): void {
  after(prototype, member, (handle, [request, target, port], status) => {
    const isTcp = prototype === tcp;
    const value: Connecting = { status: status as number };
    if (status === 0) {
      const local = isTcp ? addressOf(handle, getsockname) : undefined;
      value.channel = local
        ? namer.name('tcp', hostPort(local), hostPort({ address: reached(target as string, local), port: port as number }))
        : namer.name('unix', `${process.pid}`, pathEnd(target as string));
      attach(handle, value.channel, (target as string).startsWith('::ffff:'));
      log.output(value.channel, 'open');
      awaitRequest(request, 'connect', value.channel);
    }
    log.value(isTcp ? `connect ${target} ${port}` : `connect ${pathEnd(target as string)}`, value);
  });
}

/** Names a socket that has come from a listener or from another process. */
export function attachAccepted(client: object, path = 'inherited'): Stream {
  if (!tcp.isPrototypeOf(client)) return attach(client, namer.name('unix', path, `peer-of-${process.pid}`));
  const local = addressOf(client, getsockname);
  return attach(client, namer.name('tcp', hostPort(local), hostPort(addressOf(client, getpeername))), local.address.startsWith('::ffff:'));
}

export const isConnected = (handle: object) =>
  pipe.isPrototypeOf(handle) || (tcp.isPrototypeOf(handle) && getpeername.call(handle, {}) === 0);

function recordAccepts(listener: Members, address: string): void {
  const first = listener.onconnection;
  let callback = first as Fn;
  function onconnection(this: unknown, failure: number, client: object) {
    const channel = failure ? undefined : attachAccepted(client, address).receives;
    // Only a cluster's primary changes the callback. The connection is then a worker's to receive.
    if (channel && callback === first) begin('accept', address, undefined, { channel, type: 'open' });
    else begin('accept', address, channel ?? failure);
    return callback.call(this, failure, client);
  }
  const set = (given: Fn) => {
    callback = given;
  };
  Object.defineProperty(listener, 'onconnection', { get: () => onconnection, set, enumerable: true, configurable: true });
}

function recordListen(prototype: Members): void {
  const paths = new WeakMap<object, string>();
  before(prototype, 'bind', (handle, [path]) => paths.set(handle, pathEnd(`${path}`)));
  after(prototype, 'listen', (listener, _, status) => {
    const address = prototype === tcp ? hostPort(addressOf(listener, getsockname)) : (paths.get(listener) ?? 'inherited');
    log.value<Listening>('listen', { status: status as number, address });
    recordAccepts(listener, address);
  });
}

/** A connection's addresses are in the name of its channel, and are logged only if they are not. */
function recordAddress(member: string, side: 'from' | 'to'): void {
  wrap(
    tcp,
    member,
    (original) =>
      function (...args) {
        const status = apply(original, this, args);
        const { address, family, port } = args[0] as Address;
        const stream = streamOf(this);
        const named = stream && parseHostPort(splitChannel(stream.sends)[side], stream.mapped);
        if (named?.address !== address || named?.port !== port || status !== 0) {
          log.value(`${member} ${stream?.sends ?? 'listener'}`, status === 0 ? { address, family, port } : status);
        }
        return status;
      },
  );
}

export function recordSockets(): void {
  recordConnect(tcp, 'connect');
  recordConnect(tcp, 'connect6');
  recordConnect(pipe, 'connect');
  recordListen(tcp);
  recordListen(pipe);
  recordAddress('getsockname', 'from');
  recordAddress('getpeername', 'to');
}
