import { findOwners, memberName, ownValue, standardGlobals } from './owners.ts';

/** Node gives an older engine `Symbol.dispose` and others. Its library does so again in a replay. */
function isTheEngines(owner: object, key: string | symbol): boolean {
  const value = ownValue(owner, key);
  return [key, value].every((part) => typeof part !== 'symbol' || Symbol.keyFor(part) === undefined) && key !== 'prepareStackTrace';
}

function messageOf(fail: () => unknown): string {
  try {
    fail();
  } catch (error) {
    return (error as Error).message;
  }
  return '';
}

/** The names that `Date.prototype.toString` gives the time zone, in January and in July. */
export function zoneNames(): string[] {
  return [Date.UTC(2024, 0, 15), Date.UTC(2024, 6, 15)].map((time) => /\((.*)\)/.exec(new Date(time).toString())?.[1] ?? '');
}

/** Each of these is off by one bit in the library that V8 had at first, and stands for its family. */
function correctlyRounded(): string[] {
  // A minifier would work out a power of constants by itself.
  const tenTo = (exponent: number) => 10 ** exponent;
  const probes = {
    pow: tenTo(-17) === 1e-17,
    // The library of Linux is off by one bit here.
    'hard pow': tenTo(210) === 1e210,
    sin: Math.sin(18) === -0.750987246771676,
    exp: Math.exp(19) === 178482300.96318725,
    log1p: Math.log1p(2) === 1.0986122886681098,
  };
  return Object.entries(probes).flatMap(([name, correct]) => (correct ? [name] : []));
}

/** Timsort needs one look at each neighbour to see that a short list is in order. */
function sortMethod(): string {
  let looks = 0;
  [1, 2, 3, 4].sort(() => ++looks);
  return looks === 3 ? 'tim' : 'power';
}

/** V8's version where the runtime tells it. Chromium's own is ten times V8's. */
function version(): string[] {
  const { process, navigator } = globalThis as { process?: { versions?: { v8?: string } }; navigator?: { userAgent?: string } };
  if (process?.versions?.v8) return ['node', process.versions.v8];
  const chromium = Number(/Chrom(?:e|ium)\/(\d+)/.exec(navigator?.userAgent ?? '')?.[1]);
  return chromium ? ['chromium', `${Math.floor(chromium / 10)}.${chromium % 10}`] : [];
}

/**
 * Describes the engine for js.Options.Builtins: the members of each built-in object by its path, and
 * some facts under keys in parentheses. It must be called before the app runs. A page gives its language as
 * the locale of estimates, since the first use of Intl would hold up its loading.
 */
export function describeEngine(locale?: string): Record<string, string[]> {
  const description: Record<string, string[]> = {
    globalThis: standardGlobals.filter((name) => name in globalThis),
    '(version)': version(),
    '(zone)': zoneNames(),
    '(locale)': typeof Intl === 'object' ? [locale ?? new Intl.Collator().resolvedOptions().locale] : [],
    '(rounding)': correctlyRounded(),
    '(sort)': [sortMethod()],
    '(json)': [messageOf(() => JSON.parse('{'))],
  };
  for (const [path, owner] of findOwners()) {
    description[path] = Reflect.ownKeys(owner)
      .filter((key) => isTheEngines(owner, key))
      .map(memberName);
  }
  return description;
}
