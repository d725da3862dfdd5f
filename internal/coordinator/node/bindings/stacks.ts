import { CALL_SITES, framesName, splitStack } from '../../../agent/node/shared/stacks.ts';
import type { Fn } from '../../../agent/node/shared/types.ts';
import { edited, keep, logged } from './log.ts';
import { engine, types, world } from './native.ts';
import { ignore, provide } from './registry.ts';

export interface CallSite {
  getFileName(): string | null | undefined;
  getFunctionName(): string | null;
  getLineNumber(): number;
  getColumnNumber(): number;
}

const NativeError = Error as ErrorConstructor & { captureStackTrace(target: object): void; stackTraceLimit: number };
const { captureStackTrace } = NativeError;
const probes = new WeakSet<object>();

/** The frames that led into the bindings, innermost first. */
export function callSites(): CallSite[] {
  const probe: { stack?: unknown } = {};
  const limit = NativeError.stackTraceLimit;
  probes.add(probe);
  Reflect.set(NativeError, 'stackTraceLimit', 100);
  captureStackTrace(probe);
  Reflect.set(NativeError, 'stackTraceLimit', limit);
  return Array.isArray(probe.stack) ? probe.stack : [];
}

/** The file and line of each of the app's own frames. */
const placesOf = (frames: string) => frames.match(/(?<=^ {4}at (?!async )(?:.*\()?)(?:file:|\/).*:\d+(?=:\d+\)?$)/gm) ?? [];

/** An edit may have moved the lines. The two engines may cut a stack off at different depths. */
function isSameStack(ours: string, theirs: string): boolean {
  const places = placesOf(theirs);
  return placesOf(ours).every((place, i) => i >= places.length || place === places[i]);
}

function withLoggedFrames(stack: unknown): unknown {
  const [message, ours] = splitStack(stack) ?? [stack, ''];
  if (typeof message !== 'string') return stack;
  const name = framesName(world.sum(message));
  const theirs = logged<string>(name);
  if (theirs === undefined) return stack;
  return message + (!edited || isSameStack(ours, theirs) ? theirs : keep(name, ours));
}

/** For `util.getCallSites`. As with a stack, the logged frames hold unless an edit has moved them. */
export function getCallSites(count: number): object[] {
  const ours = callSites()
    .slice(1, count + 1)
    .map((site) => ({
      functionName: site.getFunctionName() ?? '',
      scriptId: '0',
      scriptName: site.getFileName() ?? '',
      lineNumber: site.getLineNumber(),
      columnNumber: site.getColumnNumber(),
      column: site.getColumnNumber(),
    }));
  const theirs = logged<typeof ours>(CALL_SITES);
  const own = (sites: typeof ours) => sites.flatMap((site) => (/^(?:file:|\/)/.test(site.scriptName) ? [site.lineNumber] : [])).join();
  const sites = theirs && (!edited || own(theirs) === own(ours)) ? theirs : keep(CALL_SITES, ours);
  return sites.map((site) => ({ __proto__: null, ...site }));
}

ignore('errors', 'setGetSourceMapErrorSource', 'setSourceMapsEnabled', 'setMaybeCacheGeneratedSourceMap');
provide('errors', {
  setPrepareStackTraceCallback(prepare: Fn) {
    engine.prepareStacks((error, sites) => (probes.has(error) ? sites : withLoggedFrames(prepare(globalThis, error, sites))));
  },
  noSideEffectsToString: (value: unknown) => (types.kindOf(value) === '' ? String(value) : `#<${types.constructorName(value as object)}>`),
});
