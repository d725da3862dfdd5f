import { makeEnv, READ_AT_BOOT } from '../../../agent/node/shared/env.ts';
import { edited, keep, logged, makeUp, recall, runtime, start } from './log.ts';
import { engine } from './native.ts';
import { provide } from './registry.ts';
import { callSites } from './stacks.ts';

/** Each variable that has been read or written. Undefined is one that is not set. */
const known = new Map<string, string | undefined>(Object.entries(start.env));
const written = new Set<string>();
/** The variables that the agent, too, had no reason to log again. */
const settled = new Set(READ_AT_BOOT);
let listed = new Set<string>();
/** The library is copying the variables for a child, which a replay does not start. */
let copying = false;

export function endCopying(): void {
  copying = false;
}

function read(name: string): string | undefined {
  if (!runtime.started || copying || settled.has(name)) return known.get(name);
  const key = `env ${name}`;
  let value = logged<string | null>(key);
  if (value === undefined) {
    value = edited ? recall<string | null>(key) : undefined;
    value = value === undefined ? makeUp(key, known.get(name) ?? null) : keep(key, value);
  }
  settled.add(name);
  known.set(name, value ?? undefined);
  return value ?? undefined;
}

function names(): string[] {
  const found = logged<string[] | null>('env');
  copying = found === null || (edited && callSites()[0]?.getFileName() === 'node:child_process');
  if (copying && edited) keep('env', null);
  if (copying) return [];
  const all = found ?? (edited ? keep('env', recall<string[]>('env') ?? []) : makeUp('env', []));
  listed = new Set([...all, ...written]);
  for (const name of listed) if (settled.has(name) && known.get(name) === undefined) listed.delete(name);
  return [...listed];
}

export const env = makeEnv({
  read,
  peek: (name) => known.get(name) ?? (listed.has(name) ? (recall<string>(`env ${name}`) ?? '') : undefined),
  write(name, value) {
    known.set(name, value);
    if (!runtime.started) return;
    settled.add(name);
    written.add(name);
    if (name === 'TZ') engine.setTimeZone(value ?? '');
  },
  names,
});

provide('credentials', { safeGetenv: read });
