// Field mode in Node. With nothing to trace it only listens for a crash.

import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { disguiseSources, disguiseStacks, passOn, sitesBelow, unweave } from '../shared/disguise.ts';
import { describeThrown, firstFew, type Plan } from '../shared/plan.ts';
import { startTracer } from '../shared/tracer.ts';
import { correctArrow } from './arrow.ts';
import { listScripts } from './inspector.ts';
import { loadWoven } from './loading.ts';
import { correctPlaces } from './places.ts';

interface NodePlan extends Plan {
  /** The folder that names are relative to, and the one that takes reports. */
  root: string;
  inbox: string;
}

/** This many libraries may have put a process.emit of their own before the agent's. */
const MOST_WRAPPERS = 8;

/** Listening for these would keep Node from treating them as fatal, so they are seen only once the app listens. */
function onHandledRejection(report: (reason: unknown) => void): void {
  process.on('newListener', function patch(event) {
    if (event !== 'unhandledRejection') return;
    process.off('newListener', patch);
    const reporting = (emit: () => unknown, self: NodeJS.Process, args: unknown[]) => {
      if (args[0] === 'unhandledRejection' && self.listenerCount(args[0]) > 0) report(args[1]);
      return passOn(emit, self, args);
    };
    // Without a trap, a call through a proxy leaves no frame. So other events have none of the agent's.
    const findTrap = () => {
      if (!sitesBelow(findTrap, MOST_WRAPPERS).some((site) => site.getFileName() === 'node:internal/process/promises')) return undefined;
      disguiseStacks(() => undefined, __filename);
      return reporting;
    };
    const watching = new Proxy(process.emit, Object.defineProperty({}, 'apply', { get: findTrap }));
    Object.defineProperty(process, 'emit', { value: watching, writable: true, configurable: true });
  });
}

function start(): void {
  const plan: NodePlan = JSON.parse(readFileSync(`${__dirname}/plan.json`, 'utf8'));
  const { stringify } = JSON;
  const started = Date.now() - process.uptime() * 1000;
  const tracer = plan.policy ? startTracer(plan) : undefined;
  const loading = tracer && loadWoven(plan.root, plan.files);
  if (loading) {
    disguiseStacks(loading.fileAt, __filename);
    disguiseSources();
    correctPlaces(loading.fileAt);
  }
  const isNew = firstFew();
  const report = (thrown: unknown) => {
    try {
      const { message, stack } = describeThrown(thrown);
      if (!isNew(stack || message)) return;
      const dump = tracer?.dump(thrown);
      const { loaded, compiled } = listScripts();
      for (const location of Object.keys(compiled)) {
        const woven = loading?.fileAt(location)?.text;
        if (woven) compiled[location] = unweave(woven);
      }
      const thrownStack = tracer?.stackOf(thrown);
      const content = { message, stack, thrownStack, policy: plan.policy, started, loaded, compiled, woven: loading?.names(), dump };
      const name = `${plan.inbox}/${process.pid}-${process.hrtime.bigint()}`;
      writeFileSync(name, stringify(content), { mode: 0o600 });
      renameSync(name, `${name}.json`);
    } catch {
      // The app's own crash must be the one that is seen.
    }
  };
  let latest: unknown;
  let corrects = loading;
  onHandledRejection(report);
  process.on('uncaughtExceptionMonitor', (thrown) => {
    latest = thrown;
    report(thrown);
    try {
      if (corrects) correctArrow(corrects, () => describeThrown(latest).stack);
    } catch {
      // Node then quotes the line as it ran.
    }
    corrects = undefined;
  });
}

try {
  start();
} catch {
  // The watcher has gone, and its files with it. The app runs unwatched.
}
