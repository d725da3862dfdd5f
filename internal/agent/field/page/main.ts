// Field mode in a page.

import { disguise } from '../shared/disguise.ts';
import { describeThrown, firstFew, type Plan } from '../shared/plan.ts';
import { startTracer } from '../shared/tracer.ts';

export function start(plan: Plan, reportTo: string): void {
  document.currentScript?.remove();
  const send = fetch.bind(window);
  const { stringify } = JSON;
  const tracer = plan.policy ? startTracer(plan) : undefined;
  if (tracer) {
    const files = new Map(plan.files.map((file) => [`${location.origin}/${file.name}`, file]));
    disguise((url) => files.get(url.replace(/[?#].*/, '')));
  }
  const isNew = firstFew();
  const report = (thrown: unknown, place: string) => {
    const { message, stack } = describeThrown(thrown);
    if (!isNew(stack || message)) return;
    const loaded = [
      ...performance.getEntriesByType('resource').map((entry) => entry.name),
      ...[...document.scripts].map((script) => script.src),
    ];
    const body = stringify({ message, stack: stack || place, policy: plan.policy, loaded, dump: tracer?.dump(thrown) });
    const mostKeptAlive = 60_000;
    // A failure here must not become a crash of its own.
    send(reportTo, { method: 'POST', body, keepalive: body.length < mostKeptAlive }).catch(() => {});
  };
  addEventListener('error', (event) => {
    if (event.isTrusted) report(event.error ?? event.message, `\n    at ${event.filename}:${event.lineno}:${event.colno}`);
  });
  addEventListener('unhandledrejection', (event) => report(event.reason, ''));
}
