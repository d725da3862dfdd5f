// Above a fatal error Node prints the line that threw, with a mark under it. This shows that line as it was written.
//
// Only V8 knows where the last throw was. Node tells JavaScript if the script names a source map and
// source maps are on, so every woven script names one, and they are turned on once there is a crash.

import { readFileSync } from 'node:fs';
import { findSourceMap, type SourceMap } from 'node:module';
import { columnAsWritten, unweave } from '../shared/disguise.ts';
import { closedOver, internals } from './inspector.ts';
import { type Loading, pathOf } from './loading.ts';

type Quote = (location: string, line: number, column: number) => string | undefined;

interface Errors {
  setSourceMapsEnabled(on: boolean): void;
  setGetSourceMapErrorSource(quote: Quote): void;
}

/** Node cuts its underline here. */
const LONGEST_UNDERLINE = 1020;

function quote(location: string, text: string, line: number, column: number): string {
  const code = text.split(/\r\n|[\r\n\u2028\u2029]/)[line - 1] ?? '';
  const underline = `${Buffer.from(code).toString('latin1', 0, column).replace(/[^\t]/g, ' ')}^`;
  return `${location}:${line}\n${code}\n${underline.slice(0, LONGEST_UNDERLINE)}\n`;
}

/** The stack's top is quoted in place of the agent's own code, in which the stack may have run out. */
export function correctArrow(loading: Loading, stack: () => string): void {
  const { load, binding } = internals();
  const errors = binding<Errors>('errors');
  const [ofSourceMaps] = Object.values(load<object>('internal/source_map/prepare_stack_trace'));
  const quoteOriginal = closedOver<(map: SourceMap, file: string, line: number, column: number) => string>(ofSourceMaps, 'getErrorSource');
  const quoteWritten: Quote = (location, line, column) => {
    const map = process.sourceMapsEnabled ? findSourceMap(location) : undefined;
    const entry = map?.findEntry(line - 1, column);
    if (map && entry && 'originalSource' in entry)
      return quoteOriginal(map, entry.originalSource, entry.originalLine, entry.originalColumn);
    const woven = loading.fileAt(location)?.text;
    return quote(location, woven ? unweave(woven) : readFileSync(pathOf(location), 'utf8'), line, column);
  };
  errors.setGetSourceMapErrorSource((location, line, column) => {
    try {
      if (location === __filename) {
        const [, top = '', topLine, topColumn] = /\n\s+at (?:.*\()?(.+):(\d+):(\d+)\)?$/m.exec(stack()) ?? [];
        return quoteWritten(top, Number(topLine), Number(topColumn) - 1);
      }
      const file = loading.fileAt(location);
      return quoteWritten(location, line, file ? columnAsWritten(file, line, column + 1) - 1 : column);
    } catch {
      return undefined;
    }
  });
  errors.setSourceMapsEnabled(true);
}
