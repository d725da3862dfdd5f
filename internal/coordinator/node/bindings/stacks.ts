import type { Fn } from '../../../agent/node/shared/types.ts';
import { engine, types } from './native.ts';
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

ignore('errors', 'setGetSourceMapErrorSource', 'setSourceMapsEnabled');
provide('errors', {
  setPrepareStackTraceCallback(prepare: Fn) {
    engine.prepareStacks((error, sites) => (probes.has(error) ? sites : prepare(globalThis, error, sites)));
  },
  noSideEffectsToString: (value: unknown) => (types.kindOf(value) === '' ? String(value) : `#<${types.constructorName(value as object)}>`),
});
