// The host's log: where events begin and end, and what goes into them.

import { crc32 } from '../wire/crc32.ts';
import { EventLog, type Input, type LoggedEvent, type MessageType } from '../wire/log.ts';
import { apply, now } from './natives.ts';
import { base64, decode } from './shared/messages.ts';
import { page, proxy, sendSoon, write } from './transport.ts';

export const log = new EventLog({ now, crc32, write, head: (data, size) => decode(data.subarray(0, size)) });

/** Where other parts of the agent add to each event and batch. */
export const hooks = { entering() {}, begun(_kind: string) {}, changed() {}, ending() {}, sending() {} };

/** How many milliseconds an event stays open for work that follows it unannounced, such as a javascript: link's. */
const GRACE = 50;

/** Ends the event in progress before a batch is sent, unless it is young and can wait for the next. */
export function finishBatch(isUrgent: boolean): void {
  hooks.sending();
  if (isUrgent || now() - (log.current?.time ?? 0) > GRACE) finish();
  else sendSoon();
}

function finish(): void {
  hooks.ending();
  log.finish();
}

export function begin(kind: string, cause?: string, data?: unknown, input?: Input): LoggedEvent {
  finish();
  const event = log.begin(kind, cause, data, input);
  sendSoon();
  hooks.begun(kind);
  return event;
}

/** Begins an event that a message sets off. `channel` is the one that runs the other way. */
export function receive(kind: string, channel: string, type: MessageType, data?: Uint8Array): LoggedEvent {
  return begin(kind, undefined, undefined, { channel: channel.replace(/:(.*)>(.*)/, ':$2>$1'), type, data: data && base64(data) });
}

const fetchNatively = fetch.bind(globalThis);
const { arrayBuffer } = Response.prototype;
const stored = new Set<string>();

/** Has the recorder keep a page, script or asset that the host has used. */
export function store(url: string, name: 'page' | 'script' | 'asset'): void {
  if (stored.has(name + url)) return;
  stored.add(name + url);
  const ask = (bytes?: string) => log.file({ path: url, name, bytes });
  // The recorder cannot fetch a Blob, nor a page with its user's cookies.
  if (!url.startsWith('blob:') && (proxy || name !== 'page')) return void ask();
  fetchNatively(url, { cache: 'force-cache' })
    .then((response) => apply(arrayBuffer, response, []))
    .then(
      (buffer) => ask(base64(new Uint8Array(buffer))),
      () => ask(),
    );
}

function enter(): void {
  hooks.entering();
  if (!log.current) begin('unknown');
}

/** Logs a value that came from outside, and returns it. */
export function value<T>(name: string, logged: T): T {
  enter();
  return log.value(name, logged);
}

export function output(channel: string, type: MessageType, data?: Uint8Array): void {
  enter();
  log.output(channel, type, data);
}

let count = 0;

/** Returns a number that nothing else in the page has. */
export function newID(): number {
  return ++count;
}

/** Returns a name for a connection that no other page has. */
export function newTag(): string {
  return `${page}.${newID()}`;
}

/** Runs the agent's own code, whose faults must not reach the page. */
export function guard<Args extends unknown[]>(action: (...args: Args) => unknown): (...args: Args) => void {
  return (...args) => {
    try {
      action(...args);
    } catch (fault) {
      log.notice(`the browser agent failed, so the recording is incomplete: ${(fault as Error).stack}`);
    }
  };
}
