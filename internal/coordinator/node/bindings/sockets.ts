// How connections begin: listening, accepting and connecting.
import { hostPort, parseHostPort, pathEnd, reverseChannel, splitChannel } from '../../../agent/node/channels.ts';
import type { Connecting, Listening } from '../../../agent/node/shared/streams.ts';
import type { Members } from '../../../agent/node/shared/types.ts';
import { callBack, complete, initAsync } from './callbacks.ts';
import { models } from './calls.ts';
import { isStandIn, nameOf } from './dns.ts';
import { isClosed } from './handles.ts';
import { edited, keep, logged, loggedBeginning, makeUp, parse, recall, start } from './log.ts';
import { handlers, type Input, RULE_CLOSED, type Skip, setActive, wait } from './loop.ts';
import { world } from './native.ts';
import { binding, define, prototypeOf } from './registry.ts';
import { relatives } from './relatives.ts';
import { attach, closeStream, makeStream, receive, streamOf } from './streams.ts';

const UV_ECANCELED = -125;
const UV_ENOTCONN = -107;
const UV_TCP_REUSEPORT = 2;
/** Ports that an edit needs are taken from above the range that Linux hands out. */
const FIRST_NEW_PORT = 61_000;
const listeners = new Map<string, Members>();
const bound = new WeakMap<object, string>();
/** Those that were bound with `reusePort`. */
const sharing = new WeakSet<object>();
let newPorts = 0;

const newPort = () => FIRST_NEW_PORT + (((start.process.pid as number) * 97 + newPorts++) % 4500);
const isWildcard = (address: string) => address.startsWith('0.0.0.0:') || address.startsWith('[::]:');

function leadsTo(channel: string, address: string): boolean {
  const { scheme, to } = splitChannel(channel);
  return !isStandIn(to) && (address === to || (scheme === 'tcp' && isWildcard(address) && address.endsWith(to.slice(to.lastIndexOf(':')))));
}

function listenerOf(channel: string): [address: string, handle: Members] | undefined {
  for (const entry of listeners) if (!isClosed(entry[1]) && leadsTo(channel, entry[0])) return entry;
  return undefined;
}

const addressesIn = (values: string[]) => values.map((text) => (parse(text) as Listening).address);
let recordedAddresses: string[] | undefined;

/**
 * What a connection meets in this process: a listener, one that only this run has, or none where the recorded run took connections.
 * A port that merely was held for a moment may be another program's by now.
 */
export function stanceOn(channel: string, isLogged: boolean, hasEnded = false): 'open' | 'new' | 'closed' | undefined {
  const open = hasEnded ? undefined : listenerOf(channel)?.[0];
  recordedAddresses ??= addressesIn(world.every('listen'));
  if (open) return recordedAddresses.includes(open) ? 'open' : 'new';
  const isMissed = (address: string) =>
    leadsTo(channel, address) &&
    world.next('accept', address, isLogged ? world.position() : 0) &&
    (listeners.has(address) || addressesIn(world.passed('listen')).includes(address));
  return recordedAddresses.some(isMissed) ? 'closed' : undefined;
}

/** How a connection begins under an edit, which may have opened or closed its port. */
function underEdit(name: string, found: Connecting | undefined, newChannel: () => string): Connecting {
  const channel = found?.channel ?? newChannel();
  const own = stanceOn(channel, found !== undefined);
  const stances = [own, ...relatives.stancesOn(channel, found !== undefined)];
  const hasFailed = found && (found.status !== 0 || world.next('connect', channel, world.position())?.[2] !== undefined);
  if (hasFailed) return own === 'open' || stances.includes('new') ? makeUp(name, { status: 0, channel: newChannel() }) : found;
  if (stances.includes('closed') && !stances.includes('open') && !stances.includes('new'))
    return makeUp(name, {
      status: 0,
      channel,
      refusal: binding('uv')[channel.startsWith('tcp:') ? 'UV_ECONNREFUSED' : 'UV_ENOENT'] as number,
    });
  return found ?? makeUp(name, { status: 0, channel });
}

export const isListenedFor = (channel: string) => listenerOf(channel) !== undefined;

/** A number in place of the channel is the status of a failure. */
function accept(address: string | undefined, channel: string | number): Skip | undefined {
  const listener = listeners.get(address ?? '');
  if (!listener || isClosed(listener)) return { rule: RULE_CLOSED, reason: 'nothing is listening' };
  if (typeof channel === 'number') return void callBack(listener, 'onconnection', channel);
  const sends = reverseChannel(channel);
  const isTcp = sends.startsWith('tcp:');
  const Class = (isTcp ? binding('tcp_wrap').TCP : binding('pipe_wrap').Pipe) as new (type: number) => object;
  const client = new Class(0);
  attach(client, sends, isTcp && address?.startsWith('[') && !sends.includes('['));
  return void callBack(listener, 'onconnection', 0, client);
}

handlers.accept = ({ cause, input, data }) => accept(cause, input?.channel ?? (data as string | number));

/** Takes a message that an edit has brought about. */
export function onMessage(input: Input): Skip | undefined {
  return input.type === 'open' ? accept(listenerOf(input.channel)?.[0], input.channel) : receive(input, undefined);
}

/** A `listen` that an edit has only moved keeps its port, by which the log knows the server. */
function addressFor(wanted: string): string {
  if (!wanted.endsWith(':0')) return wanted;
  const ip = wanted.slice(0, -1);
  const recorded = addressesIn(world.every('listen'));
  return recorded.find((address) => address.startsWith(ip) && !listeners.has(address) && address !== wanted) ?? `${ip}${newPort()}`;
}

function listen(this: Members): number {
  const wanted = bound.get(this) ?? '';
  let listening = logged<Listening>('listen');
  if (!listening) listening = makeUp('listen', { status: 0, address: addressFor(wanted) });
  else if (
    edited &&
    listening.status === 0 &&
    wanted &&
    (wanted.endsWith(':0') ? listeners.has(listening.address) : wanted !== listening.address)
  )
    listening = keep('listen', { status: 0, address: addressFor(wanted) });
  const holder = listeners.get(listening.address);
  if (edited && listening.status === 0 && wanted && holder && holder !== this && !isClosed(holder) && !sharing.has(this))
    listening = keep('listen', { ...listening, status: binding('uv').UV_EADDRINUSE as number });
  if (listening.status === 0) {
    listeners.set(listening.address, this);
    bound.set(this, listening.address);
    setActive(this, true);
  }
  return listening.status;
}

function connect(handle: Members, request: object, name: string, newChannel: () => string, mapped: boolean): number {
  const found = loggedBeginning<Connecting>(name, ({ channel }) => Boolean(channel && world.next('connect', channel, world.position())));
  const connecting = edited
    ? underEdit(name, found, newChannel)
    : (found ?? makeUp<Connecting>(name, { status: 0, channel: newChannel() }));
  const { status, channel, refusal } = connecting;
  if (channel === undefined) return status;
  attach(handle, channel, mapped).ended = refusal !== undefined;
  if (!refusal) world.send(channel, 'open');
  initAsync(request, channel.startsWith('tcp:') ? 'TCPCONNECTWRAP' : 'PIPECONNECTWRAP');
  wait({
    kind: 'connect',
    cause: channel,
    isLogged: connecting === found,
    delay: 0.1,
    run({ data }) {
      const outcome = refusal ?? data ?? (isClosed(handle) && edited ? UV_ECANCELED : 0);
      complete(request, outcome, handle, request, outcome === 0, outcome === 0);
    },
  });
  return status;
}

function connectTcp(this: Members, request: object, ip: string, port: number): number {
  const address = { '0.0.0.0': '127.0.0.1', '::': '::1' }[ip] ?? ip;
  const newChannel = () => `tcp:${hostPort({ address, port: newPort() })}>${hostPort({ address, port })}`;
  const status = connect(this, request, `connect ${ip} ${port}`, newChannel, ip.startsWith('::ffff:'));
  const stream = streamOf(this);
  if (edited && stream) world.opened(stream.sends, hostPort({ address: nameOf(address), port }));
  return status;
}

function addressGetter(member: string, side: 'from' | 'to') {
  return function (this: Members, out: object): number {
    const stream = streamOf(this);
    const name = `${member} ${stream?.sends ?? 'listener'}`;
    let found = logged<object | number>(name);
    const own = side === 'from' ? bound.get(this) : undefined;
    if (stream && !stream.isEffect) found ??= parseHostPort(splitChannel(stream.sends)[side], stream.mapped);
    else if (edited && own && !own.endsWith(':0')) found = keep(name, parseHostPort(own));
    found ??= makeUp(name, recall<object>(name) ?? UV_ENOTCONN);
    if (typeof found === 'number') return found;
    Object.assign(out, found);
    return 0;
  };
}

for (const name of ['TCP.bind', 'TCP.bind6']) {
  models[name] = {
    started([address, port, flags], _, handle) {
      bound.set(handle, hostPort({ address: address as string, port: port as number }));
      if ((flags as number) & UV_TCP_REUSEPORT) sharing.add(handle);
    },
  };
}
models['Pipe.bind'] = { started: ([path], _, handle) => bound.set(handle, pathEnd(path as string)) };

const succeed = () => 0;

define('tcp_wrap', (target) => {
  const prototype = prototypeOf(target, 'TCP');
  makeStream(prototype);
  Object.assign(prototype, {
    _consumed: true,
    listen,
    connect: connectTcp,
    connect6: connectTcp,
    reset(this: object, callback: unknown) {
      return closeStream.call(this, callback, true);
    },
    getsockname: addressGetter('getsockname', 'from'),
    getpeername: addressGetter('getpeername', 'to'),
    setNoDelay: succeed,
    setKeepAlive: succeed,
    setTypeOfService: succeed,
  });
});

define('pipe_wrap', (target) => {
  const prototype = prototypeOf(target, 'Pipe');
  makeStream(prototype);
  Object.assign(prototype, {
    _consumed: true,
    listen,
    connect(this: Members, request: object, path: string) {
      const newChannel = () => `unix:${start.process.pid}>${pathEnd(path)}#new-${++newPorts}`;
      return connect(this, request, `connect ${pathEnd(path)}`, newChannel, false);
    },
  });
});
