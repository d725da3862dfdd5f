// The connection to the collector, and the process's log. agent.go is the other end.
import { toBytes } from './bytes.ts';
import { binding } from './internals.ts';
import { FLUSHED, HOLDING, type Input, Log } from './log.ts';
import { settings } from './settings.ts';
import type { ProcessInfo } from './shared/types.ts';

interface Pipe {
  fd: number;
  onread(data: ArrayBuffer | undefined): void;
  connect(request: object, path: string): number;
  setBlocking(blocking: boolean): number;
  readStart(): number;
  unref(): void;
  close(): void;
}

interface PipeBinding {
  Pipe: new (type: number) => Pipe;
  PipeConnectWrap: new () => { oncomplete(): void };
  constants: { SOCKET: number };
}

type WriteBuffer = (fd: number, data: Uint8Array, at: number, size: number, position: null, request: undefined, failure: object) => number;

const FLUSH_REQUEST = 0x66;

const { Pipe, PipeConnectWrap, constants } = binding<PipeBinding>('pipe_wrap');
const { writeBuffer } = binding<{ writeBuffer: WriteBuffer }>('fs');
const pipe = new Pipe(constants.SOCKET);
const { close } = pipe;
let connected = false;
let awaitsWake = false;

/** Writes block, so that an app that outruns the collector is slowed and nothing is lost. */
function send(bytes: Uint8Array, size: number): void {
  for (let at = 0; connected && at < size; ) {
    const failure: { errno?: number; code?: string } = {};
    const written = writeBuffer(pipe.fd, bytes, at, size - at, null, undefined, failure);
    if (failure.errno === undefined) at += written;
    else if (failure.code !== 'EINTR') disconnect();
  }
}

function disconnect(): void {
  if (connected) close.call(pipe);
  connected = false;
}

export const log = new Log(send);

/** What to do just before an event is finished. */
export const atEventEnd: (() => void)[] = [];
/** What to do when the process may be about to end. */
export const atLastChance: (() => void)[] = [];

/** Each logs what belongs to an event that has yet to begin. */
export const held: (() => void)[] = [];

export const isLink = (handle: unknown) => handle === pipe;

function finish(): void {
  if (log.isInEvent) for (const action of atEventEnd) action();
  log.finish();
}

/** Starts an event. */
export function begin(kind: string, cause?: string, data?: unknown, input?: Input): void {
  const early = held.length > 0 ? held.splice(0) : undefined;
  finish();
  log.begin(kind, cause, data, input);
  if (early) for (const write of early) write();
  if (awaitsWake) return;
  awaitsWake = true;
  log.tag(HOLDING);
  log.flush();
}

/** Sends everything, with the event in progress as it stands: the process may be about to end. */
export function sendAll(): void {
  if (log.isInEvent) for (const action of atLastChance) action();
  log.keep();
  log.flush();
}

/** Runs the agent's own bookkeeping, whose faults must not reach the app. */
export function contained<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    return giveUp(error);
  }
}

export function giveUp(error: unknown): undefined {
  log.notice(`the recording stops here, because of a fault in the agent: ${error}`);
  log.flush();
  disconnect();
}

function onWake(data: ArrayBuffer | undefined): void {
  if (!data) {
    disconnect();
    return;
  }
  // No other callback is running, so the event is over.
  finish();
  awaitsWake = false;
  if (new Uint8Array(data).includes(FLUSH_REQUEST)) log.tag(FLUSHED);
  log.flush();
}

export function connect(describe: (descriptor: number) => ProcessInfo, library: Record<string, string>): void {
  const request = new PipeConnectWrap();
  request.oncomplete = () => {};
  // A Unix socket connects at once, though libuv reports it later.
  connected = pipe.connect(request, settings.socket) === 0 && pipe.setBlocking(true) === 0;
  pipe.onread = onWake;
  pipe.readStart();
  pipe.unref();
  const lines = toBytes(`${JSON.stringify(describe(pipe.fd))}\n${JSON.stringify(library)}\n`, 'utf8');
  send(lines, lines.length);
  if (!connected) throw new Error('the recorder has ended');
}
