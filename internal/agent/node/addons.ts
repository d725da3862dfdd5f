// Logs the calls between the app and its native add-ons. shared/addons.ts says how.
import { asPrototype, calls, cross, foreignOf, own, refresh } from './addon-objects.ts';
import { codec, toBase64 } from './bytes.ts';
import { binding, optionalBinding, wrap } from './internals.ts';
import { begin, log } from './link.ts';
import { BINDINGS, CALLBACK, type Called, type CallingBack, callName, isObject, isPlain, mapObjects } from './shared/addons.ts';
import { bytesOf } from './shared/codec.ts';
import type { Fn, Members } from './shared/types.ts';

const { apply, construct, setPrototypeOf } = Reflect;
/** The calls into add-ons that are running, innermost last. */
const running: Called[] = [];
const { enqueueMicrotask } = binding<{ enqueueMicrotask(job: () => void): void }>('task_queue');
let lastCall = 0;
let isInScope = false;

type Filled = NonNullable<Called['filled']>;

function fieldsOf(value: unknown): Map<string, unknown> {
  const keys = isObject(value) && !foreignOf(value) && isPlain(value) ? Object.keys(value) : [];
  return new Map(keys.map((key) => [key, Object.getOwnPropertyDescriptor(value, key)?.value]));
}

/** Logs a call. `action` gets the values as the add-on must have them. */
function logCall(name: string, values: unknown[], action: (values: unknown[]) => unknown): unknown {
  // It is filled in as the call goes, since the process may end in one of its callbacks.
  const called = log.unfinishedValue<Called>(name, { order: ++lastCall, passed: [], callbacks: [] });
  const buffers: Uint8Array[] = [];
  const forAddon = (object: object) => {
    const foreign = foreignOf(object);
    if (foreign) return foreign.real;
    if (ArrayBuffer.isView(object)) buffers.push(bytesOf(object));
    called.passed.push(own(object).id);
    return own(object).forAddon;
  };
  const given = values.map((value) => mapObjects(value, forAddon));
  const sums = buffers.map((buffer) => codec.sum(buffer));
  const before = given.map(fieldsOf);
  let outcome: unknown;
  running.push(called);
  try {
    [outcome, called.result] = cross(action(given));
  } catch (error) {
    [outcome, called.thrown] = cross(error);
  }
  running.pop();
  called.buffers = buffers.map((buffer, i) => (codec.sum(buffer) === sums[i] ? (sums[i] as number) : toBase64(buffer)));
  called.changes = refresh(values);
  called.filled = given.flatMap((value, i) =>
    [...fieldsOf(value)].flatMap(([key, member]): Filled => {
      if (before[i]?.has(key) && Object.is(before[i].get(key), member)) return [];
      const [forApp, logged] = cross(member);
      (values[i] as Members)[key] = forApp;
      return [[i, key, logged]];
    }),
  );
  if (called.thrown) throw outcome;
  return outcome;
}

calls.toAddon = ({ id, real, standIn }, receiver, args, newTarget) => {
  const values = [receiver === globalThis ? undefined : receiver, ...args];
  const name = callName(id, values, (object) => foreignOf(object)?.id, codec);
  const result = logCall(name, values, ([self, ...rest]) => (newTarget ? construct(real as Fn, rest) : apply(real as Fn, self, rest)));
  const made = newTarget && newTarget !== standIn ? foreignOf(result) : undefined;
  if (made) {
    setPrototypeOf(made.copy, newTarget?.prototype);
    setPrototypeOf(made.real, asPrototype(newTarget?.prototype));
  }
  return result;
};

/** An add-on may call back several times before promise jobs run. That is all one event. */
function beginUnlessInScope(name: number | string): void {
  if (isInScope) return;
  begin(CALLBACK, `#${name}`);
  isInScope = true;
  enqueueMicrotask(() => {
    isInScope = false;
  });
}

function callBack(callee: Fn, name: number | string, receiver: unknown, args: unknown[], constructs: boolean): unknown {
  const step = { callee: name, constructs } as CallingBack;
  const outer = running.at(-1);
  if (outer) outer.callbacks.push(step);
  else {
    beginUnlessInScope(name);
    log.unfinishedValue(CALLBACK, step);
  }
  const [self, ...rest] = [receiver === globalThis ? undefined : receiver, ...args].map((value) => cross(value));
  [step.receiver, step.args, step.changes] = [self?.[1] ?? { plain: null }, rest.map(([, logged]) => logged), refresh([receiver, ...args])];
  const values = rest.map(([value]) => value);
  const result = constructs ? construct(callee, values) : apply(callee, self?.[0], values);
  if (!isObject(result) || foreignOf(result)) return foreignOf(result)?.real ?? result;
  step.returned = own(result).id;
  return own(result).forAddon;
}

calls.toApp = (callee, name) =>
  new Proxy(callee, {
    apply: (_, receiver, args) => callBack(callee, name, receiver, args, false),
    construct: (_, args) => callBack(callee, name, undefined, args, true) as object,
  });

/** Nothing is logged of a binding that the app does not use. */
function recordBinding(name: string, members: Members): void {
  for (const [key, real] of Object.entries(members).filter(([, value]) => typeof value === 'function')) {
    const get = () => {
      const value = logCall(`${name}.${key}`, [], () => real);
      Object.defineProperty(members, key, { value, writable: true });
      return value;
    };
    Object.defineProperty(members, key, { get, configurable: true });
  }
}

export function recordAddons(): void {
  wrap(process, 'dlopen', (original) => {
    return function (...args) {
      const module = args[0] as Members;
      module.exports = logCall(`dlopen ${args[1]}`, [], () => {
        apply(original, this, args);
        return module.exports;
      });
    };
  });
  for (const name of BINDINGS) recordBinding(name, optionalBinding(name) ?? {});
}
