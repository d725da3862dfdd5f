// The browser agent. It is the first script of a page or worker, and leaves nothing in the DOM.

import { describeEngine } from '../engine/describe.ts';
import { recordIntl } from '../engine/intl.ts';
import { compileAtOnce } from '../engine/wasm.ts';
import { recordDocument } from './document.ts';
import { recordFetch } from './fetch.ts';
import { recordInput } from './input.ts';
import { begin, finishBatch, guard, hooks, log, store, value } from './log.ts';
import { addListener, apply, defineProperty, enqueue, globals, listen, wrap } from './natives.ts';
import { onFirstUse, recordOpaque } from './opaque.ts';
import { hearPort, peers, post, recordPorts, recordWindowPosts } from './posts.ts';
import { rare, setRare } from './rare.ts';
import { borrowable, prefixed } from './shared/surface.ts';
import { recordStorage } from './storage.ts';
import { recordClocks, recordTimers } from './tasks.ts';
import { comeBack, home, leave, MARK, page, proxy, startTransport, worker } from './transport.ts';
import { encodeValue } from './values.ts';
import { recordWindows } from './windows.ts';
import { recordXHR } from './xhr.ts';

function beginPage(): void {
  // A page's first DateTimeFormat costs it many milliseconds.
  const { Temporal } = globalThis as { Temporal?: { Now: { timeZoneId(): string } } };
  const timeZone = Temporal?.Now.timeZoneId() ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  const url = worker?.url ?? location.href;
  const common = { page, proxy, timeZone, url };
  if (worker) {
    begin('worker', url, { ...common, ...worker }, { channel: `post:${worker.parent}>${page}`, type: 'open' });
  } else {
    const framed = window !== top;
    const inherited = url === 'about:srcdoc' && { home, base: document.baseURI };
    begin('page', url, { ...common, ...inherited, framed, charset: document.characterSet, state: encodeValue(history.state) });
    // An edit may read these where the recorded code did not.
    for (const name of ['innerWidth', 'innerHeight', 'devicePixelRatio'] as const) value(`Window.${name}`, window[name]);
  }
  for (const name of ['userAgent', 'language', 'platform', 'onLine'] as const) value(`Navigator.${name}`, navigator[name]);
  store(url, worker ? 'script' : 'page');
  log.file({ path: 'globals', name: 'own', text: Object.getOwnPropertyNames(globalThis).join(' ') });
  log.file({ path: 'engine', name: 'own', text: JSON.stringify(describeEngine(navigator.language)) });
}

/** The recorder starts each module with a call to this. A graph of modules runs in one event. */
function defineMark(): void {
  // A worker's first modules are part of its start.
  let evaluating = !!worker?.module;
  const mark = (url: string) => {
    if (!evaluating) begin('module', url);
    evaluating = true;
    enqueue(() => {
      evaluating = false;
    });
    value('module', url);
    if (url.includes(':')) store(url, 'script');
  };
  defineProperty(globalThis, MARK, { value: Object.assign(guard(mark), { page, peers, post, rare }) });
}

/** Stores what the page loads and no event names: stylesheets, images, fonts, and modules without a mark. */
function storeResources(): void {
  const { getEntries } = PerformanceObserverEntryList.prototype;
  const { toJSON } = PerformanceResourceTiming.prototype;
  const storeAll = (entries: PerformanceEntryList) => {
    for (const entry of entries) {
      const { name, initiatorType, responseStatus, contentType } = apply(toJSON, entry, []);
      if (/^(fetch|xml|i?frame|beacon)/.test(initiatorType) || name.includes('__retake')) continue;
      if (responseStatus === 200) store(name, /script/.test(contentType + initiatorType) ? 'script' : 'asset');
      else if (initiatorType === 'script') log.file({ path: `failed:${name}`, name: 'own', text: `${responseStatus}` });
    }
  };
  const observer = new PerformanceObserver((list) => storeAll(apply(getEntries, list, [])));
  const takeRecords = observer.takeRecords.bind(observer);
  observer.observe({ type: 'resource', buffered: true });
  hooks.sending = () => storeAll(takeRecords());
}

/** Sends the last records after the page's own listeners have run, which a listener that is added late does. */
function recordLeaving(): void {
  const last = (type: string) => apply(addListener, window, [type, leave, { once: true }]);
  listen(window, 'pagehide', (event) => {
    last('pagehide');
    if (!document.hidden) last('visibilitychange');
    if (!(event as PageTransitionEvent).persisted && 'onunload' in window) last('unload');
  });
  listen(window, 'pageshow', (event) => (event as PageTransitionEvent).persisted && comeBack());
}

function start(): void {
  startTransport(finishBatch);
  defineMark();
  if (!worker) recordDocument();
  beginPage();
  storeResources();
  if (worker) {
    rare()?.recordWorker(worker.parent);
  } else {
    recordStorage();
    recordInput();
    recordLeaving();
    recordWindowPosts();
    recordWindows();
  }
  recordClocks();
  recordIntl(value);
  compileAtOnce();
  recordTimers();
  if (!worker) Object.assign(window, prefixed());
  recordPorts();
  onFirstUse('Worker', () => rare()?.recordWorkers());
  wrap(globals.IDBFactory?.prototype, 'open', (call) => {
    const request = call() as IDBOpenDBRequest;
    rare()?.keepDatabase(request);
    return request;
  });
  recordFetch();
  recordXHR();
  const lent = borrowable();
  recordOpaque(hearPort, (scope) => rare()?.recordBlankFrame(scope, lent));
  onFirstUse('WebSocket', () => rare()?.recordSockets());
  const { dispatchEvent } = EventTarget.prototype;
  const { fetch, setTimeout } = globalThis;
  const fire = (target: EventTarget, event: Event) => apply(dispatchEvent, target, [event]);
  onFirstUse('EventSource', () => rare()?.defineEventSource(fire, { fetch, setTimeout }));
}

export function startAgent(loadRare: typeof rare): void {
  setRare(loadRare);
  if (!(MARK in globalThis)) guard(start)();
}
