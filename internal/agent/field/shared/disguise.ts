// Makes woven code look as it was written, in stack traces and to Function.prototype.toString.

import type { WovenFile } from './plan.ts';

type Formatter = (error: Error, sites: Site[]) => unknown;

export interface Site {
  getFileName(): string | undefined;
  getFunctionName(): string | null;
  getLineNumber(): number;
  getColumnNumber(): number;
  getEvalOrigin(): string | undefined;
}

const INSERTION = /\/\*<rk\*\/.*?\/\*rk>\*\//g;

export const unweave = (text: string): string => text.replace(INSERTION, '');

export function columnAsWritten(file: WovenFile, line: number, column: number): number {
  const shifts = file.shifts[line] ?? [];
  let written = column;
  for (let i = 0; i < shifts.length; i += 2) {
    written -= Math.min(Math.max(column - (shifts[i] as number), 0), shifts[i + 1] as number);
  }
  return written;
}

const corrected = new WeakSet<Site>();

export type FileAt = (location: string) => WovenFile | undefined;

/** The innermost "eval at f (place)" of an origin is the one in a file. */
function originAsWritten(origin: string, fileAt: FileAt): string {
  return origin.replace(/\(((?:(?!\(eval at | \().)+):(\d+):(\d+)\)/, (whole, location, line, column) => {
    const file = fileAt(location);
    return file ? `(${location}:${line}:${columnAsWritten(file, Number(line), Number(column))})` : whole;
  });
}

function correct(site: Site, fileAt: FileAt): Site {
  const file = fileAt(site.getFileName() ?? '');
  const origin = file ? undefined : site.getEvalOrigin();
  if (!file && !origin?.startsWith('eval at ')) return site;
  const methods = site as unknown as Record<string, () => unknown>;
  const delegate: Record<string, () => unknown> = {};
  for (const name of Object.getOwnPropertyNames(Object.getPrototypeOf(site))) delegate[name] = () => methods[name]?.();
  let text = `${site}`;
  if (file) {
    const column = columnAsWritten(file, site.getLineNumber(), site.getColumnNumber());
    delegate.getColumnNumber = () => column;
    text = text.replace(/\d+(?=\)?$)/, `${column}`);
  } else if (origin) {
    const written = originAsWritten(origin, fileAt);
    delegate.getEvalOrigin = () => written;
    text = text.replace(origin, () => written);
  }
  // Libraries copy a call site by the methods of its prototype.
  const copy: Site = Object.create({ ...delegate, toString: () => text });
  corrected.add(copy);
  return copy;
}

function header(error: Error): string {
  const byNode = Object.getOwnPropertySymbols(Object.getPrototypeOf(error) ?? {}).concat(Object.getOwnPropertySymbols(error));
  if (byNode.some((key) => key.description === 'kIsNodeError'))
    return `${error.name} [${(error as { code?: string }).code}]: ${error.message}`;
  try {
    return Error.prototype.toString.call(error);
  } catch {
    return '<error>';
  }
}

const plainFormat: Formatter = (error, sites) => [header(error), ...sites].join('\n    at ');

const errors = Error as unknown as {
  prepareStackTrace?: Formatter;
  stackTraceLimit: number;
  captureStackTrace(holder: object, above: unknown): void;
};
const byEngine = errors.prepareStackTrace;
let disguised = false;
/** While this is set, stacks are given as their sites. */
let raw = false;

/** Returns the stack below a function that is running, as V8 has it. It is empty while another stack is being written. */
export function sitesBelow(running: unknown, most: number): Site[] {
  const { stackTraceLimit } = errors;
  const formatter = Object.getOwnPropertyDescriptor(Error, 'prepareStackTrace');
  const holder: { stack?: unknown } = {};
  // These fail quietly if the app has frozen Error.
  Reflect.set(Error, 'stackTraceLimit', most);
  if (!disguised) Reflect.set(Error, 'prepareStackTrace', (_: Error, sites: Site[]) => sites);
  try {
    raw = true;
    errors.captureStackTrace(holder, running);
    return Array.isArray(holder.stack) ? holder.stack : [];
  } finally {
    raw = false;
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
    if (!formatter) Reflect.deleteProperty(Error, 'prepareStackTrace');
    else if (!disguised) Reflect.set(Error, 'prepareStackTrace', formatter.value);
  }
}

/** An error's stack may be written long after it was made, so this many of the latest calls are remembered. */
const MOST_PASSED = 1024;
/** By the name of a frame of ours, the stack that was below it. */
const passed = new Map<string | null, Site[]>();
let passes = 0;

/**
 * Calls a function that the agent stands in for. The agent's frames count against a stack's limit,
 * so the innermost gets a name of its own, by which those that they pushed out are found again.
 */
export function passOn(original: (...args: never[]) => unknown, self: unknown, args: unknown[]): unknown {
  const name = `${passes++}`;
  passed.delete(`${passes - MOST_PASSED}`);
  passed.set(name, sitesBelow(passOn, errors.stackTraceLimit + 1));
  return { [name]: () => Reflect.apply(original, self, args) }[name]?.();
}

function withoutAgent(sites: Site[], agent: string): Site[] {
  const kept: Site[] = [];
  for (const site of sites) {
    const below = site.getFileName() === agent ? passed.get(site.getFunctionName()) : undefined;
    if (below?.length) return [...kept, ...withoutAgent(below, agent)].slice(0, sites.length);
    if (site.getFileName() !== agent) kept.push(site);
  }
  return kept;
}

/** fileAt returns the woven file that was loaded from a path or URL, if one was. agent is the location of frames that are ours. */
export function asWritten(sites: Site[], fileAt: FileAt, agent: string): Site[] {
  // One formatter may call the one that it replaced, with sites that are already right.
  return withoutAgent(sites, agent).map((site) => (corrected.has(site) ? site : correct(site, fileAt)));
}

export function disguiseStacks(fileAt: FileAt, agent: string): void {
  if (disguised) return;
  const chosen = new WeakSet<Formatter>();
  const correcting = (format: Formatter | undefined): Formatter => {
    const formatter = typeof format === 'function' ? format : (byEngine ?? plainFormat);
    const wrapper: Formatter = (error, sites) => (raw ? sites : formatter(error, asWritten(sites, fileAt, agent)));
    chosen.add(wrapper);
    return wrapper;
  };
  let current = correcting(errors.prepareStackTrace);
  disguised = Reflect.defineProperty(Error, 'prepareStackTrace', {
    configurable: true,
    get: () => current,
    set(format: Formatter) {
      current = chosen.has(format) ? format : correcting(format);
    },
  });
}

export function disguiseSources(): void {
  const { toString: sourceOf } = Function.prototype;
  const methods: { toString(this: unknown): string } = {
    toString() {
      return unweave(sourceOf.call(this === methods.toString ? sourceOf : this));
    },
  };
  Object.defineProperty(Function.prototype, 'toString', { value: methods.toString });
}
