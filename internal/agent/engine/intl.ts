// Logs the answers of Intl and of the toLocale methods. The twin of coordinator/js/prelude/intl.ts.
import { type Answer, boundArguments, boundMethods, localeMethods, nameCall, originOf, setOrigin, show } from './calls.ts';
import { ownValue } from './owners.ts';

type Method = (this: unknown, ...args: unknown[]) => unknown;
type Log = (name: string, answer: Answer) => unknown;

const { apply, construct, defineProperty, getOwnPropertyDescriptor } = Reflect;
const { getOwnPropertyNames } = Object;
const { parse, stringify } = JSON;

/** An answer never changes, so it is logged once. Past this many, they are logged afresh. */
const REMEMBERED = 50_000;
const logged = new Set<string>();
let log: Log;

/** A date format that is given no date formats the present. */
const DEPENDS_ON_TIME = /^Intl\.DateTimeFormat\(.*\.format(ToParts)?\((undefined)?\)$/;

function note(name: string, answer: () => Answer): void {
  if (logged.has(name)) return;
  if (logged.size >= REMEMBERED) logged.clear();
  if (!DEPENDS_ON_TIME.test(name)) logged.add(name);
  log(name, answer());
}

function encode(result: unknown): unknown {
  if (typeof result !== 'object' || result === null) return result;
  // A replay makes an object of Intl from its origin alone.
  if (originOf(result)) return undefined;
  if ('containing' in result) return Array.from(result as unknown as Iterable<object>, (part) => ({ ...part, input: undefined }));
  return parse(stringify(result));
}

/** Makes a call and logs its answer. `name` may throw on an odd argument, as the call then will. */
function record(name: () => string, call: () => unknown, makesObject = false): unknown {
  let known: string;
  try {
    known = name();
  } catch {
    return call();
  }
  let result: unknown;
  try {
    result = call();
  } catch (error) {
    note(known, () => ({ thrown: [`${(error as Error)?.name}`, `${(error as Error)?.message}`] }));
    throw error;
  }
  if (makesObject) setOrigin(result as object, known);
  note(known, () => ({ value: encode(result) }));
  return result;
}

/** A proxy prints as native code, and has its target's name and length. */
function intercept(original: unknown, call: (original: Method, receiver: unknown, args: unknown[]) => unknown): Method {
  return new Proxy(original as Method, { apply: call });
}

function recordMethod(owner: object, member: string, nameOwner: (receiver: unknown) => string): void {
  const makesObject = member === 'maximize' || member === 'minimize';
  const value = intercept(ownValue(owner, member), (original, receiver, args) =>
    record(
      () => nameCall(nameOwner(receiver), member, args),
      () => apply(original, receiver, args),
      makesObject,
    ),
  );
  defineProperty(owner, member, { value });
}

function recordGetter(prototype: object, member: string, original: unknown, bound: boolean): void {
  const wrappers = new WeakMap<object, Method>();
  const get = intercept(original, (getter, receiver) => {
    const read = () => apply(getter, receiver, []);
    if (!bound) return record(() => nameCall(show(receiver), member), read);
    const method = read() as Method;
    const wrapper =
      wrappers.get(method) ??
      intercept(method, (_, __, args) =>
        record(
          () => nameCall(show(receiver), member, boundArguments(member, args)),
          () => apply(method, undefined, args),
        ),
      );
    wrappers.set(method, wrapper);
    return wrapper;
  });
  defineProperty(prototype, member, { get });
}

function recordClass(name: string, type: Method): void {
  const { prototype } = type;
  for (const member of getOwnPropertyNames(prototype)) {
    const { get, value } = getOwnPropertyDescriptor(prototype, member) ?? {};
    if (get) recordGetter(prototype, member, get, boundMethods.includes(`${name}.${member}`));
    else if (typeof value === 'function' && member !== 'constructor') recordMethod(prototype, member, show);
  }
  if (ownValue(type, 'supportedLocalesOf')) recordMethod(type, 'supportedLocalesOf', () => `Intl.${name}`);
  const make = (args: unknown[], call: () => unknown) => record(() => nameCall('Intl', name, args), call, true) as object;
  const value: Method = new Proxy(type, {
    apply: (_, __, args) => make(args, () => apply(type, undefined, args)),
    construct: (_, args, newTarget) => make(args, () => construct(type, args, newTarget === value ? type : newTarget)),
  });
  defineProperty(prototype, 'constructor', { value });
  defineProperty(Intl, name, { value });
}

/** Starts to log. It must be called before the app runs. */
export function recordIntl(write: Log): void {
  log = write;
  for (const [type, members] of Object.entries(localeMethods)) {
    for (const member of members) recordMethod((ownValue(globalThis, type) as Method).prototype, member, show);
  }
  if (typeof Intl !== 'object') return;
  for (const name of getOwnPropertyNames(Intl)) {
    const member = ownValue(Intl, name) as Method;
    if (member.prototype) recordClass(name, member);
    else recordMethod(Intl, name, () => 'Intl');
  }
}
