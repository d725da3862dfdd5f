// Starts the agent in a dedicated worker.

import { begin, output, store } from './log.ts';
import { listen, wrap } from './natives.ts';
import { recordParentPosts } from './posts.ts';
import { encode } from './shared/messages.ts';
import { later } from './tasks.ts';
import { flush, worker } from './transport.ts';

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
  const asked = new URL(worker?.url ?? '');
  for (const part of ['href', 'search'] as const) wrap(Object.getPrototypeOf(location), part, () => asked[part], 'get');
}
