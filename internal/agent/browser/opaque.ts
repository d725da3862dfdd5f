// Logs what a replay has no model of: layout, canvas, navigator, IndexedDB, observers and so on.
// An interface is wrapped when the page first gets one of its objects, and its shape is logged then.

import { begin, guard, log, value } from './log.ts';
import {
  addListener,
  apply,
  defineProperty,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  globals,
  listen,
  stringify,
  then,
  wrap,
  wrapConstructor,
} from './natives.ts';
import { bytesOf, typeOf } from './shared/messages.ts';
import {
  type Call,
  CONSTRUCTORS,
  FILLS,
  isNode,
  isSilent,
  LOGGED,
  MOUSE_LAYOUT,
  readName,
  type Shape,
  SINGLETONS,
} from './shared/surface.ts';
import { later } from './tasks.ts';
import { describeEvent, encodeValue, idOf, onOpaque, setID } from './values.ts';

const NativePromise = Promise;
/** What the page has in place of a native promise or style, and the browser in place of a callback. */
const standIns = new WeakMap<object, object>();
const wrapped = new Map<object, string[]>();
/** The logged call that is running, which callbacks may be part of. */
let running: Call | undefined;

function standIn<T extends object>(original: T, make: () => T): T {
  if (!standIns.has(original)) {
    const made = make();
    setID(made, idOf(original));
    standIns.set(original, made);
  }
  return standIns.get(original) as T;
}

function loggedCallback(callback: () => unknown): () => unknown {
  return standIn(
    callback,
    () =>
      function (this: unknown, ...args: unknown[]) {
        const id = idOf(callback);
        const given = [this, ...args].map(encodeValue);
        if (running) running.calls = [...(running.calls ?? []), [id, ...given]];
        else begin('callback', `callback ${id}`, given);
        return apply(callback, this, args);
      },
  );
}

function loggedPromise(promise: Promise<unknown>): Promise<unknown> {
  const settle = (kind: string, action: (outcome: unknown) => void) => (outcome: unknown) =>
    later(() => {
      begin(kind, `promise ${idOf(promise)}`, encodeValue(outcome));
      action(outcome);
    });
  return standIn(
    promise,
    () =>
      new NativePromise((resolve, reject) => {
        apply(then, promise, [settle('resolve', resolve), settle('reject', reject)]);
      }),
  );
}

// A computed style's properties are its own, so no prototype can be wrapped for them.
function loggedStyle(style: CSSStyleDeclaration, element: unknown): CSSStyleDeclaration {
  const read = (name: string, result: unknown) => value(readName('style', element, [name]), result ?? null) ?? result;
  return new Proxy(style, {
    get(_, name) {
      const member = style[name as 'color'] as unknown;
      if (typeof name !== 'string' || name === 'constructor' || name in Object.prototype) return member;
      if (typeof member !== 'function') return read(name, member);
      return (...args: unknown[]) => read(`${name} ${args[0]}`, apply(member, style, args));
    },
  });
}

let muted = false;

/** Returns a listener of the agent's own, whose use of logged objects stays out of the log. */
export function unlogged(listener: (event: Event) => void): (event: Event) => void {
  return (event) => {
    muted = true;
    try {
      listener(event);
    } finally {
      muted = false;
    }
  };
}

/** Makes a call, and logs how it ends. */
export function logCall(member: string, call: (args?: unknown[]) => unknown, self: unknown, args: unknown[]): unknown {
  if (muted) return call();
  const outer = running;
  const logged: Call = { $: 'call' };
  const name = readName(member, self, args);
  let result: unknown;
  running = logged;
  try {
    result = call(args.map((arg) => (typeof arg === 'function' ? loggedCallback(arg as () => unknown) : arg)));
  } catch (thrown) {
    result = thrown;
    logged.threw = true;
  }
  running = outer;
  if (result instanceof NativePromise) result = loggedPromise(result);
  logged.v = result instanceof NativePromise ? { $: 'Promise', id: idOf(result) } : encodeValue(result);
  const keepsSelf = (logged.v as Call)?.$ === 'opaque';
  const given = [keepsSelf && self, ...args].map((part) => (typeof part === 'function' || isNode(part) ? idOf(part) : 0));
  if (given.some(Boolean)) logged.given = given;
  if (FILLS.test(member)) logged.filled = encodeValue(bytesOf(args.find(bytesOf))?.slice());
  value(name, logged.threw || logged.given || logged.calls || logged.filled ? logged : logged.v);
  if (logged.threw) throw result;
  return result;
}

export function wrapMember(owner: object | undefined, label: string, name: string, isMethod: boolean): void {
  wrap(owner, name, (call, self, args) => logCall(`${label}.${name}`, call, self, args), isMethod ? 'value' : 'get');
}

/** Wraps an interface and those that it inherits from, and returns the types of its events. */
function wrapInterface(prototype: object, name = typeOf(prototype)): string[] {
  const known = wrapped.get(prototype);
  if (known || !getPrototypeOf(prototype) || /^(EventTarget|(Async)?Iterator)$/.test(name)) return known ?? [];
  const parent = getPrototypeOf(prototype) as object;
  const types = [...wrapInterface(parent)];
  const shape: Shape = { parent: typeOf(parent), methods: [], getters: [], constants: {}, statics: [] };
  wrapped.set(prototype, types);
  const members = prototype as Record<string | symbol, unknown>;
  const iterates = ['values', 'entries'].find((member) => member in members && members[member] === members[Symbol.iterator]);
  for (const member of Object.getOwnPropertyNames(prototype)) {
    const { get, value: held } = getOwnPropertyDescriptor(prototype, member) as PropertyDescriptor;
    if (member === 'constructor' || (held && held === Array.prototype[member as 'keys'])) continue;
    if (get) shape.getters.push(member);
    else if (typeof held === 'function') shape.methods.push(member);
    // Any object here is the page's own, as when Dart notes each prototype's class on it.
    else if (typeof held !== 'object') shape.constants[member] = held;
    if (get && /^on(?!ly|Line)/.test(member)) types.push(member.slice(2));
    else if (get || !(isSilent(name, member) || `${name}.${member}` === 'Performance.now')) wrapMember(prototype, name, member, !get);
  }
  if (iterates && shape.methods.includes(iterates)) {
    shape.iterates = iterates;
    members[Symbol.iterator] = members[iterates];
  }
  const statics = Object.hasOwn(prototype, 'constructor') ? prototype.constructor : {};
  for (const member of Object.keys(statics)) {
    const isMethod = !getOwnPropertyDescriptor(statics, member)?.get;
    if (!(member in shape.constants)) shape.statics.push(isMethod ? `${member}()` : member);
    wrapMember(statics, name, member, isMethod);
  }
  log.file({ path: `shape:${name}`, name: 'own', text: stringify(shape) });
  return types;
}

/** Logs an event at one of the objects that it visits. */
export const hearAtObject = guard((event: Event) => {
  const at = event.currentTarget as object;
  const from = event.target === at ? undefined : encodeValue(event.target);
  // An event that a logged call fires, or that the page dispatches, is no task.
  if (event.isTrusted && !running) begin('notify', `object ${idOf(at)}`, { ...describeEvent(event), from });
});

/** Runs an action before the page first reads a global. */
export function onFirstUse(name: string, action: () => void): void {
  const descriptor = getOwnPropertyDescriptor(globalThis, name);
  // A worker's scope inherits its objects.
  if (!descriptor) return void (name in globalThis && action());
  const restore = () => {
    defineProperty(globalThis, name, descriptor);
    guard(action)();
  };
  defineProperty(globalThis, name, {
    get() {
      if (getOwnPropertyDescriptor(globalThis, name)?.get === lazy?.get) restore();
      return globals[name];
    },
    set(replacement) {
      restore();
      Reflect.set(globalThis, name, replacement);
    },
  });
  const lazy = getOwnPropertyDescriptor(globalThis, name);
}

/** Wraps the logged members of the page's window, or of a blank frame's. */
export function wrapLogged(scope: typeof globals): void {
  for (const [name, members] of LOGGED) {
    const owner = name === 'Window' ? scope : scope[name]?.prototype;
    for (const member of members) {
      if (member !== 'getComputedStyle()') wrapMember(owner, name, member.replace('()', ''), member.endsWith(')'));
    }
  }
  for (const name of MOUSE_LAYOUT) {
    wrap<Event>(scope.MouseEvent?.prototype, name, (call, event) => (event.isTrusted ? value(name, call()) : call()), 'get');
  }
  wrap(scope, 'getComputedStyle', (call, _, [element]) => loggedStyle(call() as CSSStyleDeclaration, element));
}

export function recordOpaque(hearMessage: (event: Event) => void, adoptBlankWindow: (scope: typeof globalThis) => void): void {
  const adopt = (object: object, type: string) => {
    if (type === 'Window') return adoptBlankWindow(object as typeof globalThis);
    if (type === 'MessagePort') return listen(object as MessagePort, 'message', hearMessage);
    const events = wrapInterface(getPrototypeOf(object) as object);
    // Without capture, an event that bubbles is heard at each object just before the page hears it there.
    if (!typeOf(object).startsWith('Navigation')) for (const event of events) apply(addListener, object, [event, hearAtObject]);
  };
  onOpaque(adopt);
  wrapLogged(globals);
  wrapMember(globalThis.CSS, 'CSS', 'supports', true);
  wrapMember(URL, 'URL', 'createObjectURL', true);
  for (const [index, name] of Object.keys(SINGLETONS).entries()) {
    onFirstUse(name, () => {
      adopt(globals[name] as object, '');
      setID(globals[name] as object, ~index);
    });
  }
  for (const name of CONSTRUCTORS) {
    onFirstUse(name, () => {
      wrapInterface((globals[name] as { prototype: object }).prototype);
      wrapConstructor(name, (make, args) => logCall(`new ${name}`, make, undefined, args) as object);
    });
  }
}
