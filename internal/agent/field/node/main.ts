// Field mode in Node. With nothing to trace it only listens for a crash.

import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { disguise } from '../shared/disguise.ts';
import { describeThrown, firstFew, type Plan } from '../shared/plan.ts';
import { startTracer } from '../shared/tracer.ts';
import { correctArrow } from './arrow.ts';
import { listScripts } from './inspector.ts';
import { loadWoven } from './loading.ts';

interface NodePlan extends Plan {
  /** The folder that names are relative to, and the one that takes reports. */
  root: string;
  inbox: string;
}

function start(): void {
  const plan: NodePlan = JSON.parse(readFileSync(`${__dirname}/plan.json`, 'utf8'));
  const { stringify } = JSON;
  const started = performance.timeOrigin;
  const tracer = plan.policy ? startTracer(plan) : undefined;
  const loading = tracer && loadWoven(plan.root, plan.files);
  if (loading) disguise(loading.fileAt);
  const isNew = firstFew();
  process.on('uncaughtExceptionMonitor', (thrown, origin) => {
    try {
      const { message, stack } = describeThrown(thrown);
      if (loading) correctArrow(thrown, stack, origin === 'uncaughtException' ? tracer.thrownAt(thrown) : 0, loading);
      if (!isNew(stack || message)) return;
      const report = {
        message,
        stack,
        policy: plan.policy,
        started,
        loaded: listScripts(),
        woven: loading?.names(),
        dump: tracer?.dump(thrown),
      };
      const name = `${plan.inbox}/${process.pid}-${process.hrtime.bigint()}`;
      writeFileSync(name, stringify(report), { mode: 0o600 });
      renameSync(name, `${name}.json`);
    } catch {
      // The app's own crash must be the one that is seen.
    }
  });
}

try {
  start();
} catch {
  // The watcher has gone, and its files with it. The app runs unwatched.
}
