// The connection to `retake serve`. docs/api.md describes what is said on it.

import { Signal } from '../lib/signal.ts';
import type { Code, Methods, Progress, Reply } from '../protocol.ts';

export type Status = 'connecting' | 'open' | 'lost' | 'refused';

export class CallError extends Error {
  readonly code: Code | 'disconnected';

  constructor(code: Code | 'disconnected', message: string) {
    super(message);
    this.code = code;
  }
}

interface Call {
  resolve(result: unknown): void;
  reject(error: CallError): void;
  progress?: Progress;
}

const LONGEST_RETRY = 3000;

export const status = new Signal<Status>('connecting');
/** Changes whenever the server's list of runs may have. */
export const runsEdition = new Signal(0);
/** Changes whenever field mode has learnt something. */
export const crashesEdition = new Signal(0);
/** The progress of the oldest request that has reported any. */
export const progress = new Signal<Progress | undefined>(undefined);

const calls = new Map<number, Call>();
let socket: WebSocket | undefined;
let lastId = 0;
let retry: ReturnType<typeof setTimeout> | undefined;

/** Connects to the server whose panel has that URL, and again whenever the connection drops. */
export function connect(panelUrl: URL, delay = 200): void {
  clearTimeout(retry);
  socket?.close();
  const address = new URL(`api${panelUrl.search}`, panelUrl);
  const mine = new WebSocket(address.href.replace(/^http/, 'ws'));
  socket = mine;
  let opened = false;
  mine.onopen = () => {
    opened = true;
    status.set('open');
  };
  mine.onmessage = (message) => receive(JSON.parse(message.data));
  mine.onclose = async () => {
    if (socket !== mine) return;
    if (opened) status.set('lost');
    for (const id of calls.keys()) take(id)?.reject(new CallError('disconnected', 'The connection to the server was lost.'));
    // A browser does not say why a WebSocket failed, but a plain request tells a refusal from an absence.
    const answer = await fetch(address).catch(() => undefined);
    if (socket !== mine) return;
    status.set(answer?.status === 403 ? 'refused' : 'lost');
    const wait = opened ? 200 : Math.min(2 * delay, LONGEST_RETRY);
    retry = setTimeout(() => connect(panelUrl, wait), wait);
  };
}

function showProgress(): void {
  progress.set(Array.from(calls.values()).find((waiting) => waiting.progress)?.progress);
}

function take(id: number): Call | undefined {
  const waiting = calls.get(id);
  calls.delete(id);
  showProgress();
  return waiting;
}

function receive(reply: Reply): void {
  const waiting = calls.get(reply.id);
  if (reply.notice) {
    const edition = { runs: runsEdition, crashes: crashesEdition }[reply.notice];
    edition.set(edition.peek() + 1);
  } else if (waiting && reply.progress) {
    waiting.progress = reply.progress;
    showProgress();
  } else if (reply.error) {
    take(reply.id)?.reject(new CallError(reply.error.code, reply.error.message));
  } else {
    take(reply.id)?.resolve(reply.result);
  }
}

function cancel(id: number): void {
  if (calls.has(id)) socket?.send(JSON.stringify({ id: ++lastId, method: 'cancel', params: { id } }));
}

/** Stops the requests that show progress. Each still gets an answer, which may be the best so far. */
export function cancelLongWork(): void {
  for (const [id, waiting] of calls) if (waiting.progress) cancel(id);
}

export function call<M extends keyof Methods>(
  method: M,
  params: Methods[M]['params'],
  unwanted?: AbortSignal,
): Promise<Methods[M]['result']> {
  return new Promise((resolve, reject) => {
    if (socket?.readyState !== WebSocket.OPEN) throw new CallError('disconnected', 'There is no connection to the server.');
    const id = ++lastId;
    calls.set(id, { resolve: resolve as Call['resolve'], reject });
    socket.send(JSON.stringify({ id, method, params }));
    unwanted?.addEventListener('abort', () => {
      cancel(id);
      take(id)?.reject(new CallError('cancelled', 'The request was cancelled.'));
    });
  });
}
