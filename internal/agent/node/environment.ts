// Environment variables often hold secrets, so one is stored only if the app reads it.
import { zoneNames } from '../engine/describe.ts';
import { codec } from './bytes.ts';
import { after, binding, wrap } from './internals.ts';
import { log } from './link.ts';
import { settings } from './settings.ts';
import { CHILD_ENV, makeEnv, READ_AT_BOOT, zoneName } from './shared/env.ts';
import { callers } from './stacks.ts';

const PREFIX = 'NODE_OPTIONS=';
const real = process.env;
/** The variables whose values a replay will know. */
const known = new Set(READ_AT_BOOT);
const written = new Set<string>();
/** The library is copying the variables for a child, which a replay does not start. */
let copying = false;

/** Takes the agent out of NODE_OPTIONS, where the app would see it. */
export function restoreNodeOptions(): void {
  const theirs = (real.NODE_OPTIONS ?? '').replace(settings.preload, '').trim();
  if (theirs === '') delete real.NODE_OPTIONS;
  else real.NODE_OPTIONS = theirs;
}

/** Puts the agent back, in the environment of a child that is about to start. */
export function passAgentOn(pairs: string[] | undefined): void {
  const given = copying ? [...written].map((name) => `${name}=${real[name]}`) : (pairs ?? []);
  log.value(CHILD_ENV, codec.sum(given.join('\n')));
  copying = false;
  if (!pairs) return;
  const at = pairs.findIndex((pair) => pair.startsWith(PREFIX));
  if (at < 0) pairs.push(PREFIX + settings.preload);
  else pairs[at] = `${PREFIX}${settings.preload} ${pairs[at]?.slice(PREFIX.length)}`;
}

function read(name: string): string | undefined {
  const value = Object.hasOwn(real, name) ? real[name] : undefined;
  if (!known.has(name) && !copying) {
    known.add(name);
    log.value(`env ${name}`, value ?? null);
  }
  return value;
}

export function recordEnvironment(): void {
  process.env = makeEnv({
    read,
    peek: (name) => real[name],
    write(name, value) {
      known.add(name);
      written.add(name);
      if (value === undefined) delete real[name];
      else real[name] = value;
      if (name === 'TZ') log.value(zoneName(value), zoneNames());
    },
    names() {
      const names = Object.keys(real);
      copying = callers()[0]?.getFileName() === 'node:child_process';
      log.value('env', copying ? null : names);
      return names;
    },
  });
  after(binding('process_wrap'), 'getEnvPairs', () => {
    copying = true;
  });
  wrap(binding('credentials'), 'safeGetenv', () => (name) => read(name as string));
}

/** Starts a worker, which takes NODE_OPTIONS from the variables that it is given, or else from a copy of ours. */
export function withAgentInEnvironment<T>(given: Record<string, string> | null | undefined, start: () => T): T {
  const variables = given ?? real;
  const theirs = variables.NODE_OPTIONS;
  variables.NODE_OPTIONS = `${settings.preload} ${theirs ?? ''}`;
  try {
    return start();
  } finally {
    if (theirs === undefined) delete variables.NODE_OPTIONS;
    else variables.NODE_OPTIONS = theirs;
  }
}
