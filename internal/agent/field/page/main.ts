// Field mode in a page.

import { columnAsWritten, disguiseSources, disguiseStacks } from '../shared/disguise.ts';
import { describeThrown, firstFew, type Plan, type WovenFile } from '../shared/plan.ts';
import { startTracer } from '../shared/tracer.ts';

interface PagePlan extends Plan {
  /** The proxy's name for this load of the page. */
  visit: string;
  /** What has been inserted in the page itself, where that moves any of its code. */
  shifts?: WovenFile['shifts'];
}

export function start(plan: PagePlan, reportTo: string): void {
  const own = (document.currentScript as HTMLScriptElement).src;
  document.currentScript?.remove();
  const send = fetch.bind(window);
  const { stringify } = JSON;
  const tracer = plan.policy ? startTracer(plan) : undefined;
  const files = new Map(plan.files.map((file) => [`${location.origin}/${file.name}`, file]));
  if (plan.shifts) files.set(location.origin + location.pathname, { name: '', hash: '', shifts: plan.shifts });
  const fileAt = (url: string) => files.get(url.replace(/[?#].*/, ''));
  if (files.size > 0) disguiseStacks(fileAt, own);
  if (tracer) disguiseSources();
  const isNew = firstFew();
  const report = (thrown: unknown, place: string) => {
    const { message, stack } = describeThrown(thrown);
    if (!isNew(stack || message)) return;
    const loaded = [
      ...performance.getEntriesByType('resource').map((entry) => entry.name),
      ...[...document.scripts].map((script) => script.src),
    ];
    const { policy, visit } = plan;
    const body = stringify({
      message,
      stack: stack || place,
      thrownStack: tracer?.stackOf(thrown),
      policy,
      visit,
      loaded,
      dump: tracer?.dump(thrown),
    });
    const mostKeptAlive = 60_000;
    // A failure here must not become a crash of its own.
    send(reportTo, { method: 'POST', body, keepalive: body.length < mostKeptAlive }).catch(() => {});
  };
  addEventListener('error', (event) => {
    const file = fileAt(event.filename ?? '');
    const column = file ? columnAsWritten(file, event.lineno, event.colno) : event.colno;
    if (event.isTrusted) report(event.error ?? event.message, `\n    at ${event.filename}:${event.lineno}:${column}`);
  });
  addEventListener('unhandledrejection', (event) => report(event.reason, ''));
}
