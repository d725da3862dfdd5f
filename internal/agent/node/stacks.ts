// Keeps the agent's frames out of the app's stack traces, and logs the rest.
import { codec } from './bytes.ts';
import { startFolder } from './describe.ts';
import { binding, requireBuiltin, wrap } from './internals.ts';
import { log } from './link.ts';
import { relativeName } from './shared/files.ts';
import { CALL_SITES, framesName, isInPackage, splitStack } from './shared/stacks.ts';

type Prepare = (global: unknown, error: object, frames: NodeJS.CallSite[]) => unknown;

const MOST_CALL_SITES = 200;
const { captureStackTrace } = Error;
const probes = new WeakSet<object>();

export function hideFromStacks(): void {
  const errors = requireBuiltin<{ prepareStackTraceCallback?: Prepare; prepareStackTrace: Prepare }>('internal/errors');
  const prepare = errors.prepareStackTraceCallback ?? errors.prepareStackTrace;
  binding<{ setPrepareStackTraceCallback(callback: Prepare): void }>('errors').setPrepareStackTraceCallback((global, error, frames) => {
    const shown = frames.filter((frame) => frame.getFileName() !== __filename);
    if (probes.has(error)) return shown;
    const stack = prepare(global, error, shown);
    const parts = log.isInEvent ? splitStack(stack) : undefined;
    if (parts) log.value(framesName(codec.sum(parts[0])), parts[1]);
    return stack;
  });
  wrap(binding('util'), 'isInsideNodeModules', () => (limit, byDefault) => isInPackage(callers(), limit, byDefault));
  wrap(binding('util'), 'getCallSites', (original) => (count) => {
    // The binding drops one frame, which was to be the library's and is now this one.
    const sites = (original(MOST_CALL_SITES) as { scriptName: string }[]).slice(1);
    const shown = sites.filter(({ scriptName }) => scriptName !== __filename && scriptName !== 'retake:agent').slice(0, count as number);
    log.value(CALL_SITES, shown);
    return shown;
  });
}

/** The frames that led into the agent, innermost first. */
export function callers(): NodeJS.CallSite[] {
  const probe: { stack?: unknown } = {};
  const limit = Error.stackTraceLimit;
  probes.add(probe);
  Reflect.set(Error, 'stackTraceLimit', 50);
  captureStackTrace(probe);
  Reflect.set(Error, 'stackTraceLimit', limit);
  // It is a string if a stack is being prepared already.
  return Array.isArray(probe.stack) ? probe.stack : [];
}

/** The innermost FILE:LINE outside Node's library. */
export function userPlace(): string | undefined {
  for (const frame of callers()) {
    const path = frame.getFileName()?.replace(/^file:\/\//, '');
    if (path?.startsWith('/')) return `${relativeName(startFolder, path)}:${frame.getLineNumber()}`;
  }
  return undefined;
}
