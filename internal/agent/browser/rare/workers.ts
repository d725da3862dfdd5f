// Records dedicated workers: the page's side of each, and the worker's own.

import { begin, guard, newID, output, store, value } from '../log.ts';
import { listen, wrap, wrapConstructor } from '../natives.ts';
import { hearAtObject } from '../opaque.ts';
import { receivePost } from '../posts.ts';
import { isProxied } from '../requests.ts';
import { baseURL, encode } from '../shared/messages.ts';
import { serialize } from '../shared/serial.ts';
import { later } from '../tasks.ts';
import { flush, page, proxy, worker as started } from '../transport.ts';
import { idOf } from '../values.ts';

function postTo(to: string | undefined, call: () => unknown, message: unknown): void {
  // The call may empty the buffers that it hands over.
  const packet = encode(serialize(message));
  call();
  if (to) output(`post:${page}>${to}`, 'packet', packet);
}

export function recordWorkers(): void {
  const names = new WeakMap<Worker, string>();
  wrapConstructor('Worker', (make, [address, options]) => {
    const url = new URL(`${address}`, baseURL());
    const name = `${page}.worker-${newID()}`;
    // The proxy answers this with a script that starts the agent and then the worker. See workers.go.
    const start = [name, proxy, (options as WorkerOptions)?.type === 'module' ? 'module' : 'classic', crossOriginIsolated].join();
    const href = `${url.origin}${url.pathname}${url.search ? `${url.search}&` : '?'}__retake-worker=${start}`;
    const worker = make([isProxied(url) && url.protocol !== 'blob:' ? href : address, options]) as Worker;
    names.set(worker, name);
    value(`Worker ${url.pathname.slice(0, 200)}`, [idOf(worker), name]);
    output(`post:${page}>${name}`, 'open');
    listen(
      worker,
      'message',
      guard((event) => event.isTrusted && receivePost(name, event as MessageEvent)),
    );
    listen(worker, 'error', hearAtObject);
    return worker;
  });
  wrap<Worker>(globalThis.Worker?.prototype, 'postMessage', (call, worker, [message]) => postTo(names.get(worker), call, message));
}

/** Records a worker's own side. */
function recordParentPosts(parent: string): void {
  listen(
    globalThis,
    'message',
    guard((event) => event.isTrusted && receivePost(parent, event as MessageEvent)),
  );
  wrap(globalThis, 'postMessage', (call, _, [message]) => {
    postTo(parent, call, message);
    // A page may end its worker as soon as it has an answer.
    later(flush);
  });
}

export function recordWorker(parent: string): void {
  recordParentPosts(parent);
  listen(globalThis, 'error', () => {
    output('error', 'effect', encode('uncaught\n'));
    later(flush);
  });
  listen(globalThis, 'unhandledrejection', () => begin('task', 'unhandledrejection'));
  wrap(globalThis, 'importScripts', (call, _, urls) => {
    for (const url of urls) store(new URL(`${url}`, location.href).href, 'script');
    return call();
  });
  // The worker was started from another URL than the page asked for.
  const asked = new URL(started?.url ?? '');
  for (const part of ['href', 'search'] as const) wrap(Object.getPrototypeOf(location), part, () => asked[part], 'get');
}
