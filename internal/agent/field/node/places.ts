// Corrects the places that Node's library asks V8 for directly, as assert does in order to quote its call.

import { asWritten, columnAsWritten, type FileAt, type Site, unweave } from '../shared/disguise.ts';
import { internals } from './inspector.ts';

type Override = (error: Error, sites: Site[]) => unknown;

interface Position {
  sourceLine: string;
  scriptResourceName: string;
  lineNumber: number;
  startColumn: number;
}

interface CallSite {
  scriptName: string;
  lineNumber: number;
  column: number;
  columnNumber?: number;
}

function correctOverrides(overrides: WeakMap<Error, Override>, fileAt: FileAt): void {
  const { get } = overrides;
  const corrected = (error: Error): Override => {
    const override = get.call(overrides, error);
    return (_, sites) => override?.(error, asWritten(sites, fileAt, __filename));
  };
  Object.defineProperty(overrides, 'get', { value: corrected });
}

function correctPositions(binding: { getErrorSourcePositions?(error: Error): Position | undefined }, fileAt: FileAt): void {
  const { getErrorSourcePositions: find } = binding;
  if (!find) return;
  binding.getErrorSourcePositions = (error) => {
    const found = find(error);
    const file = found && fileAt(found.scriptResourceName ?? '');
    if (!file) return found;
    const startColumn = columnAsWritten(file, found.lineNumber, found.startColumn + 1) - 1;
    return { ...found, sourceLine: unweave(found.sourceLine), startColumn };
  };
}

function correctCallSites(binding: { getCallSites?(count: number): CallSite[] }, fileAt: FileAt): void {
  const { getCallSites: list } = binding;
  const [room, most] = [10, 200];
  if (!list) return;
  binding.getCallSites = (count) => {
    // V8 leaves out one frame, which is now this one and not util's.
    const sites = list(Math.min(count + room, most)).filter((site) => site.scriptName !== __filename);
    for (const site of sites) {
      const file = fileAt(site.scriptName);
      if (file) site.column = columnAsWritten(file, site.lineNumber, site.column);
      if (site.columnNumber) site.columnNumber = site.column;
    }
    return sites.slice(1, count + 1);
  };
}

export function correctPlaces(fileAt: FileAt): void {
  try {
    const { load, binding } = internals();
    correctOverrides(load<{ overrideStackTrace: WeakMap<Error, Override> }>('internal/errors').overrideStackTrace, fileAt);
    correctPositions(binding('errors'), fileAt);
    correctCallSites(binding('util'), fileAt);
  } catch {
    // This Node has no inspector, or is laid out otherwise.
  }
}
