import { CHILD_ENV, makeEnv, READ_AT_BOOT, zoneName } from '../../../agent/node/shared/env.ts';
import { codec, edited, keep, logged, makeUp, parse, recall, runtime, start, stringify } from './log.ts';
import { engine, world } from './native.ts';
import { provide } from './registry.ts';
import { type Relative, relatives, self } from './relatives.ts';
import { callSites } from './stacks.ts';

/** Each variable that has been read or written. Undefined is one that is not set. */
const known = new Map<string, string | undefined>(Object.entries(start.env));
const written = new Set<string>();
/** The variables that the agent, too, had no reason to log again. */
const settled = new Set(READ_AT_BOOT);
let listed = new Set<string>();
/** The library is copying the variables for a child, which a replay does not start. */
let copying = false;

/** The variables that a parent has set: all of its child's, unless the child inherits the rest. */
interface Given {
  values: Record<string, string | null>;
  inherits: boolean;
}

let fromParent: Given | null | undefined;

function givenByParent(): Given | null {
  if (fromParent === undefined) fromParent = parse(relatives.environment(self) || 'null') as Given | null;
  return fromParent;
}

const writtenValues = () => Object.fromEntries([...written].map((name) => [name, known.get(name) ?? null]));

/** Gives a worker the variables of its options, or else those of this thread. */
export function passToWorker(worker: Relative, values: unknown): void {
  const given = values ? { values, inherits: false } : { values: { ...givenByParent()?.values, ...writtenValues() }, inherits: true };
  relatives.setEnvironment(worker, stringify(given));
}

/** Ends the copying of variables for a child, and says whether they are as recorded. A child that is a host gets them. */
export function passToChild(child: Relative | undefined, pairs: string[] = [], isByShell = false): boolean {
  const inherits = copying;
  copying = false;
  if (!edited) return true;
  const set = inherits ? [...written].map((name) => `${name}=${known.get(name)}`) : pairs;
  const sum = codec.sum(set.join('\n'));
  const isSame = (logged<number>(CHILD_ENV) ?? recall<number>(CHILD_ENV) ?? sum) === sum || world.every(CHILD_ENV).includes(`${sum}`);
  const listed = Object.fromEntries(pairs.map((pair) => [pair.slice(0, pair.indexOf('=')), pair.slice(pair.indexOf('=') + 1)]));
  const values = inherits ? { ...givenByParent()?.values, ...writtenValues(), ...listed } : listed;
  if (child) relatives.setEnvironment(child, stringify({ values, inherits: inherits || isByShell }));
  return isSame;
}

function read(name: string): string | undefined {
  if (!runtime.started || copying || settled.has(name)) return known.get(name);
  const key = `env ${name}`;
  let value = logged<string | null>(key);
  const given = edited && name !== 'NODE_OPTIONS' ? givenByParent() : null;
  if (given && (!given.inherits || Object.hasOwn(given.values, name))) {
    value = keep(key, Object.hasOwn(given.values, name) ? (given.values[name] ?? null) : null);
  } else if (value === undefined) {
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

function setZone(zone: string | undefined): void {
  const name = zoneName(zone);
  const earlier = edited ? recall<string[]>(name) : undefined;
  const names = logged<string[]>(name) ?? (earlier ? keep(name, earlier) : makeUp<string[]>(name, []));
  if (edited && names.length === 0)
    world.note(`the recorded run was never in the time zone ${zone}, so a date's text names it by its offset`);
  engine.setTimeZone(zone ?? '', names);
}

export const env = makeEnv({
  read,
  peek: (name) => known.get(name) ?? (listed.has(name) ? (recall<string>(`env ${name}`) ?? '') : undefined),
  write(name, value) {
    known.set(name, value);
    if (!runtime.started) return;
    settled.add(name);
    written.add(name);
    if (name === 'TZ') setZone(value);
  },
  names,
});

provide('process_wrap', {
  getEnvPairs() {
    copying = true;
    return [];
  },
});
provide('credentials', { safeGetenv: read });
