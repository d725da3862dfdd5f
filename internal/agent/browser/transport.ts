// Sends records to the recorder in numbered batches. records.go is the other end.

import { apply, defineProperty, listen, startTimer, stringify } from './natives.ts';

/** How long records wait for others to share their batch, in milliseconds. */
const PAUSE = 250;
/** How many characters of records may wait for a recorder that cannot be reached. */
const LIMIT = 16 << 20;
/** Where a page keeps its agent. */
export const MARK = Symbol.for('retake');
const framed = 'top' in globalThis && window !== top;
/** The key under which a page hands over to the tab's next page. The page never sees it. */
export const HANDOVER = `__retake${framed ? `:${window.name}` : ''}`;

interface Tab {
  id: string;
  /** The number of the next batch. */
  next: number;
  /** The batches that the recorder has not confirmed. */
  unconfirmed: Record<number, string>;
}

const script = globalThis.document?.currentScript as HTMLScriptElement | undefined;
const [, asked, own, ownParent, ownProxy, type] = /(.*)[?&]__retake-worker=((.*)\.worker-\d+),(.*),(.*),/.exec(location.href) ?? [];
/** Set in a worker, whose URL says how the page has started it. */
export const worker = script ? undefined : { url: asked as string, parent: ownParent as string, module: type === 'module' };
/** An address with the page's origin. A srcdoc frame's own has none. */
export const home = new URL(script?.dataset.home ?? location.href);
const address = new URL(script?.src ? 'records' : '/__retake/records', script?.src || home).href;
const newID = () => Math.random().toString(36).slice(2);
/** The proxy that served the page, if one did. */
export const proxy = script?.dataset.proxy ?? ownProxy;
export const page = script?.dataset.page ?? own ?? `page-${newID()}`;
/** Whether the page's policy lets the agent mark an inline module. */
export const mayMark = !!script && !('strict' in script.dataset);
script?.remove();

const { send } = WebSocket.prototype;
const beacon = navigator.sendBeacon?.bind(navigator);
const Socket = WebSocket;
const Question = XMLHttpRequest;
const { open: openQuestion, send: sendQuestion } = Question.prototype;
/** The browser's own sessionStorage. */
export let storage: Storage | undefined;
let tab: Tab = { id: newID(), next: 0, unconfirmed: {} };
let socket: WebSocket | undefined;
let records: unknown[] = [];
let waiting = false;
let stopped = false;
let full = false;
let beforeBatch = (_isUrgent: boolean) => {};

// The key is absent while a page lives, so that a tab which is opened from it starts its own log.
function takeOver(): void {
  try {
    storage ??= sessionStorage;
    const handed = storage[HANDOVER];
    delete storage[HANDOVER];
    if (handed) tab = JSON.parse(handed);
  } catch {
    // Where storage is forbidden, each page is a tab of its own.
  }
}

function connect(pause = 250): void {
  const opening = new Socket(address.replace('http', 'ws'));
  listen(opening, 'open', () => {
    socket = opening;
    for (const batch of Object.values(tab.unconfirmed)) apply(send, socket, [batch]);
  });
  listen(opening, 'close', () => {
    const wasOpen = socket === opening;
    if (wasOpen) socket = undefined;
    startTimer(() => stopped || socket || connect(wasOpen ? 250 : Math.min(2 * pause, 30000)), pause);
  });
  listen(opening, 'message', (event) => {
    const { data } = event as MessageEvent;
    if (data !== 'stop') return void delete tab.unconfirmed[data];
    flush();
    stopped = true;
    opening.close();
  });
}

export function flush(isUrgent = true): void {
  waiting = false;
  beforeBatch(isUrgent);
  if (!records.length) return;
  let lines = '';
  for (const record of records) lines += `${typeof record === 'string' ? record : stringify(record)}\n`;
  records = [];
  const header = {
    tab: tab.id,
    number: tab.next,
    page,
    charset: globalThis.document?.characterSet,
    kind: worker ? 'worker' : framed ? 'frame' : '',
  };
  const isFull = !socket && Object.values(tab.unconfirmed).reduce((size, batch) => size + batch.length, 0) > LIMIT;
  if (isFull) lines = stringify({ notice: { message: 'the recorder was out of reach, so the recording is incomplete from here' } });
  const batch = `${stringify(header)}\n${lines}`;
  if (stopped || full) return;
  full = isFull;
  tab.unconfirmed[tab.next++] = batch;
  if (socket) apply(send, socket, [batch]);
}

/** Starts to send. `finish` is called before each batch, from a task of its own. */
export function startTransport(finish: typeof beforeBatch): void {
  beforeBatch = finish;
  takeOver();
  connect();
  // Tabs are numbered in the order in which their first records come.
  startTimer(flush, 0, false);
}

/** Waits for the proxy's answer. There is none without a proxy, nor while the page is being left. */
export function askRecorder(query: string, body?: string): string | undefined {
  if (!proxy || stopped) return undefined;
  try {
    const question = new Question();
    apply(openQuestion, question, ['POST', `${address}?${query}`, false]);
    apply(sendQuestion, question, [body]);
    return question.status === 200 ? question.responseText : undefined;
  } catch {
    return undefined;
  }
}

/** Makes sure that a batch is sent soon. */
export function sendSoon(): void {
  if (!waiting) startTimer(flush, PAUSE, false);
  waiting = true;
}

/** Takes a record, as JSON or as what will stay unchanged until it is made that. */
export function write(record: unknown): void {
  records.push(record);
  sendSoon();
}

/** Sends all that there is by every road, since the page may be gone before any of them answers. */
export function leave(): void {
  flush();
  if (stopped) return;
  for (const batch of Object.values(tab.unconfirmed)) beacon(address, batch);
  for (const unconfirmed of [tab.unconfirmed, {}]) {
    try {
      if (storage && defineProperty(storage, HANDOVER, { value: stringify({ ...tab, unconfirmed }) })) return;
    } catch {
      // The batches are over the quota, so the next page gets only their count.
    }
  }
}

/** Goes on after the browser has brought the page back from its cache. */
export function comeBack(): void {
  takeOver();
}
