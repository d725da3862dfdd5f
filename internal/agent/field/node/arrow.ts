// Above a fatal error Node prints the line that threw, with a mark under it. This shows that line as it was written.

import { pathToFileURL } from 'node:url';
import { unweave } from '../shared/disguise.ts';
import { closedOver } from './inspector.ts';
import type { Loading } from './loading.ts';

interface Place {
  location: string;
  line: number;
  column: number;
}

function findThrow(node: number, loading: Loading, stack: string): Place | undefined {
  for (const [path, { text = '' }] of loading.files) {
    const at = text.indexOf(`.t(${node},`);
    if (at < 0) continue;
    const before = unweave(text.slice(0, text.lastIndexOf('/*<rk*/', at)));
    const lines = before.slice(0, before.lastIndexOf('throw')).split('\n');
    const url = pathToFileURL(path).href;
    return { location: stack.includes(url) ? url : path, line: lines.length, column: (lines.at(-1) as string).length + 1 };
  }
  return undefined;
}

function topFrame(stack: string): Place | undefined {
  const [, location, line, column] = /\n\s+at (?:.*\()?(.+):(\d+):(\d+)\)?$/m.exec(stack) ?? [];
  return location ? { location, line: Number(line), column: Number(column) } : undefined;
}

/** thrownAt is the node of the traced statement that threw, or 0. */
export function correctArrow(thrown: unknown, stack: string, thrownAt: number, loading: Loading): void {
  const place = thrownAt ? findThrow(thrownAt, loading, stack) : topFrame(stack);
  const woven = place && loading.fileAt(place.location)?.text?.split(/\r?\n/)[place.line - 1];
  if (!woven || !(thrown instanceof Error)) return;
  const line = unweave(woven);
  const binding = closedOver<(name: string) => { privateSymbols: Record<string, symbol> }>(
    closedOver(process.emitWarning, 'require'),
    'internalBinding',
  );
  const mark = `${line.slice(0, place.column - 1).replace(/[^\t]/g, ' ')}^`;
  Reflect.set(
    thrown,
    binding('util').privateSymbols.arrow_message_private_symbol as symbol,
    `${place.location}:${place.line}\n${line}\n${mark}\n`,
  );
}
