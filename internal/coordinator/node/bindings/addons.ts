// Native add-ons are not run: their calls come from the log. agent/node/shared/addons.ts says how.
import {
  BINDINGS,
  BUILTINS,
  CALLBACK,
  type Called,
  type CallingBack,
  type Changes,
  type Crossing,
  callName,
  defineOn,
  makeCallable,
  mapObjects,
  type Property,
  type Shape,
  shapeName,
} from '../../../agent/node/shared/addons.ts';
import { bytesOf } from '../../../agent/node/shared/codec.ts';
import type { Fn, Members } from '../../../agent/node/shared/types.ts';
import { type Context, fromLoop, initAsync } from './callbacks.ts';
import { codec, edited, keep, logged, makeUp, recall, toBytes } from './log.ts';
import { handlers, keepers, RULE_CLOSED, wait } from './loop.ts';
import { engine, world } from './native.ts';
import { define, provide } from './registry.ts';

const NativePromise = Promise;
const standIns = new Map<number, object>();
const foreignIds = new WeakMap<object, number>();
/** The app's objects that an add-on has been given, and the context in which it was. */
const owned = new Map<number, { object: unknown; context: Context }>();
let lastCall = 0;

const contextNow = (): Context => ({ id: 0, trigger: 0, resource: {}, frame: engine.getFrame() });

function setProperty(standIn: object, { key, isSymbol, flags, parts }: Property): void {
  const wellKnown = (Symbol as unknown as Record<string, symbol | undefined>)[key.slice('Symbol.'.length)];
  const descriptor = Object.fromEntries(Object.entries(parts).map(([part, value]) => [part, decode(value)]));
  defineOn(standIn, isSymbol ? (wellKnown ?? Symbol.for(key)) : key, { ...flags, ...descriptor });
}

function standInFor(id: number): object {
  const known = standIns.get(id);
  if (known) return known;
  const shape = logged<Shape>(shapeName(id)) ?? keep(shapeName(id), recall<Shape>(shapeName(id)) as Shape);
  const standIn: object = shape.isFunction ? makeCallable((...call) => callAddon(id, ...call)) : {};
  standIns.set(id, standIn);
  foreignIds.set(standIn, id);
  Object.setPrototypeOf(standIn, decode(shape.prototype) as object | null);
  for (const property of shape.properties) setProperty(standIn, property);
  return standIn;
}

function awaitPromise(id: number): Promise<unknown> {
  const context = initAsync({}, 'PROMISE');
  return new NativePromise((...settlers) => {
    const run = () => {
      const [rejected, result] =
        logged<[number, Crossing]>('add-on settled') ??
        world.unsupported('a promise of a native add-on that the recorded run did not see settled');
      fromLoop(context, () => settlers[rejected]?.(decode(result)));
    };
    wait({ kind: 'settle', cause: `add-on promise #${id}`, isLogged: true, run });
  });
}

function decode(crossing: Crossing): unknown {
  if ('plain' in crossing) return codec.decode(crossing.plain);
  if ('foreign' in crossing) return standInFor(crossing.foreign);
  if ('builtin' in crossing) return BUILTINS[crossing.builtin];
  if ('promise' in crossing) return awaitPromise(crossing.promise);
  if ('list' in crossing) return crossing.list.map(decode);
  if ('own' in crossing)
    return (owned.get(crossing.own) ?? world.unsupported('a native add-on giving back an object that this run did not give it')).object;
  const fields = Object.fromEntries(Object.entries(crossing.fields).map(([key, field]) => [key, decode(field)]));
  return crossing.bare ? Object.setPrototypeOf(fields, null) : fields;
}

function applyChanges(changes: Changes = []): void {
  for (const [id, property] of changes) setProperty(standInFor(id), property);
}

function callBack({ callee, receiver, args, constructs, changes, returned }: CallingBack): void {
  const self = decode(receiver);
  const values = args.map(decode);
  applyChanges(changes);
  const method = (typeof callee === 'string' ? (self as Members)[callee] : decode({ own: callee })) as Fn;
  const object = constructs ? Reflect.construct(method, values) : method.apply(self, values);
  if (returned !== undefined) owned.set(returned, { object, context: contextNow() });
}

/** An add-on may keep state, so an answer that is given out of the logged order is only an estimate. */
function find(name: string): Called {
  const found = logged<Called>(name);
  const called = found ?? (edited ? recall<Called>(name) : undefined);
  if (!called) return world.unsupported(`a call to a native add-on that the recorded run did not make (${name})`);
  if (!found) keep(name, called);
  if (edited && called.order !== lastCall + 1) makeUp('add-on call out of order', called.order);
  lastCall = called.order;
  return called;
}

function answer(name: string, values: unknown[]): unknown {
  const called = find(name);
  const buffers: Uint8Array[] = [];
  let count = 0;
  const note = (object: object) => {
    if (foreignIds.has(object)) return undefined;
    if (ArrayBuffer.isView(object)) buffers.push(bytesOf(object));
    owned.set(called.passed[count++] as number, { object, context: contextNow() });
    return object;
  };
  for (const value of values) mapObjects(value, note);
  for (const [i, buffer] of buffers.entries()) {
    const after = called.buffers?.[i];
    if (typeof after === 'string') buffer.set(toBytes(after, 'base64'));
    else if (edited && after !== codec.sum(buffer)) world.unsupported('a call to a native add-on with other bytes than were recorded');
  }
  let thrown: [unknown] | undefined;
  for (const step of called.callbacks) {
    try {
      callBack(step);
    } catch (error) {
      thrown = [error];
    }
  }
  applyChanges(called.changes);
  for (const [i, key, value] of called.filled ?? []) (values[i] as Members)[key] = decode(value);
  if (called.thrown) throw thrown ? thrown[0] : decode(called.thrown);
  return decode(called.result ?? world.unsupported('a call to a native add-on that did not return when it was recorded'));
}

function callAddon(id: number, receiver: unknown, args: unknown[], newTarget: Fn | undefined): unknown {
  const values = [receiver === globalThis ? undefined : receiver, ...args];
  const result = answer(
    callName(id, values, (object) => foreignIds.get(object), codec),
    values,
  );
  if (newTarget && newTarget !== standIns.get(id) && foreignIds.has(result as object)) Object.setPrototypeOf(result, newTarget.prototype);
  return result;
}

handlers[CALLBACK] = () => {
  const step = logged(CALLBACK) as CallingBack;
  const given = typeof step.callee === 'number' ? owned.get(step.callee) : { context: undefined };
  if (!given) return { rule: RULE_CLOSED, reason: 'the add-on was not given that callback' };
  return void fromLoop(given.context, () => {
    for (let next: CallingBack | undefined = step; next; next = logged(CALLBACK)) callBack(next);
  });
};
// Only the log can tell whether an add-on is still at work.
keepers.push(() => standIns.size > 0 && world.next(CALLBACK, '', world.position()) !== undefined && 'a native add-on');

provide('process_methods', {
  dlopen(module: Members, path: string) {
    module.exports = answer(`dlopen ${path}`, []);
  },
});

for (const name of BINDINGS) {
  define(name, (target) => {
    for (const key of Object.keys(target).filter((each) => typeof target[each] === 'function')) {
      const get = () => {
        const value = answer(`${name}.${key}`, []);
        Object.defineProperty(target, key, { value, writable: true });
        return value;
      };
      Object.defineProperty(target, key, { get, configurable: true });
    }
  });
}
