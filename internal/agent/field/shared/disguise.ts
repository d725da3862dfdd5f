// Makes woven code look as it was written, in stack traces and to Function.prototype.toString.

import type { WovenFile } from './plan.ts';

type Formatter = (error: Error, sites: Site[]) => unknown;

interface Site {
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

/** Writes a site as V8 does for a function that has no name. */
function withoutName(text: string, name: string): string {
  const at = text.indexOf(name);
  const [before, after] = [text.slice(0, at), text.slice(at + name.length)];
  if (after.startsWith(' [as ')) return before + after.replace(/^ \[as (.*?)\]/, '$1');
  return /(\.|new )$/.test(before) ? `${before}<anonymous>${after}` : before + after.slice(2, -1);
}

const corrected = new WeakSet<Site>();

type FileAt = (location: string) => WovenFile | undefined;

/** The innermost "eval at f (place)" of an origin is the one in a file. */
function originAsWritten(origin: string, fileAt: FileAt): string {
  return origin
    .replace(/eval at \S*\$retake\S*/, 'eval at <anonymous>')
    .replace(/\(((?:(?!\(eval at | \().)+):(\d+):(\d+)\)/, (whole, location, line, column) => {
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
  // V8 names a nameless function after the next assignment, which may be one of ours.
  const name = site.getFunctionName();
  if (name?.includes('$retake')) {
    delegate.getFunctionName = () => null;
    text = withoutName(text, name);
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

/** fileAt returns the woven file that was loaded from a path or URL, if one was. agent is the location of frames that are ours. */
export function disguise(fileAt: FileAt, agent: string): void {
  const original = (Error as unknown as { prepareStackTrace?: Formatter }).prepareStackTrace;
  const chosen = new WeakSet<Formatter>();
  const correcting = (format: Formatter | undefined): Formatter => {
    const formatter = typeof format === 'function' ? format : (original ?? plainFormat);
    // One formatter may call the one that it replaced, with sites that are already right.
    const fix = (site: Site) => (corrected.has(site) ? site : correct(site, fileAt));
    const wrapper: Formatter = (error, sites) => formatter(error, sites.filter((site) => site.getFileName() !== agent).map(fix));
    chosen.add(wrapper);
    return wrapper;
  };
  let current = correcting(original);
  Object.defineProperty(Error, 'prepareStackTrace', {
    configurable: true,
    get: () => current,
    set(format: Formatter) {
      current = chosen.has(format) ? format : correcting(format);
    },
  });

  const { toString: sourceOf } = Function.prototype;
  const disguised: { toString(this: unknown): string } = {
    toString() {
      return unweave(sourceOf.call(this === disguised.toString ? sourceOf : this));
    },
  };
  Object.defineProperty(Function.prototype, 'toString', { value: disguised.toString });
}
