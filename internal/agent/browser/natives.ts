// The browser's own functions, kept before the page can replace them, and the means to wrap others.

export const { apply, construct, defineProperty, getOwnPropertyDescriptor, getPrototypeOf } = Reflect;
export const { parse, stringify } = JSON;
/** Zone.js counts the calls of a promise's `then`. */
export const { then } = Promise.prototype;
export const { now } = Date;
export const startTimer = setTimeout.bind(globalThis);
export const enqueue = queueMicrotask.bind(globalThis);
const { scheduler } = globalThis as { scheduler?: { postTask(task: () => void, options: object): void } };
export const postTask = scheduler?.postTask.bind(scheduler);
export const { toString: sourceOf } = Function.prototype;
export const addListener = EventTarget.prototype.addEventListener;
export const globals = globalThis as unknown as Record<string, { prototype: object } | undefined>;

/** Stands in for a native function. `call` makes the real call, with these arguments or others. */
export type Wrapper<Self> = (call: (args?: unknown[]) => unknown, self: Self, args: unknown[]) => unknown;

// A proxy keeps the native's name, length and look, which libraries test.
function around<Self>(native: () => unknown, wrapper: Wrapper<Self>): () => unknown {
  return new Proxy(native, {
    apply: (_, self, args) => wrapper((others = args) => apply(native, self, others), self, args),
  });
}

/** Wraps a method, or one half of an accessor, if the browser has it. */
export function wrap<Self>(owner: object | undefined, name: string, wrapper: Wrapper<Self>, part: 'value' | 'get' | 'set' = 'value'): void {
  // A worker's scope inherits most of its members.
  if (owner === globalThis && name in owner) while (!Object.hasOwn(owner, name)) owner = getPrototypeOf(owner) as object;
  const native = owner && getOwnPropertyDescriptor(owner, name)?.[part];
  if (typeof native === 'function') defineProperty(owner as object, name, { [part]: around(native as () => unknown, wrapper) });
}

/** Wraps a global constructor. */
export function wrapConstructor(
  name: string,
  wrapper: (make: (args?: unknown[]) => object, args: unknown[]) => object,
  traps?: ProxyHandler<new () => object>,
): void {
  const native = globals[name] as (new () => object) | undefined;
  if (!native) return;
  const value: new () => object = new Proxy(native, {
    construct: (_, args, target) => wrapper((others = args) => construct(native, others, target === value ? native : target), args),
    ...traps,
  });
  defineProperty(globalThis, name, { value });
  if (native.prototype.constructor === native) defineProperty(native.prototype, 'constructor', { value });
}

/** Hears an event before the page's own listeners do. */
export function listen(target: EventTarget, type: string, listener: (event: Event) => void): void {
  apply(addListener, target, [type, listener, { capture: true, passive: true }]);
}

/** Whether a wrapper's caller is code of this frame. The engine makes the list of arguments in the caller's realm. */
export const isOwnCall = (args: unknown[]): boolean => getPrototypeOf(args) === Array.prototype;

const { captureStackTrace } = Error as { captureStackTrace?: (holder: object, above: unknown) => void };

/** Returns the stack under one of the agent's functions. */
export function callers(above: unknown, limit = 4): string {
  const settings = Error as { stackTraceLimit?: number; prepareStackTrace?: unknown };
  const { stackTraceLimit, prepareStackTrace } = settings;
  const holder = { stack: '' };
  settings.stackTraceLimit = limit;
  if (prepareStackTrace) settings.prepareStackTrace = undefined;
  captureStackTrace?.(holder, above);
  const { stack } = holder;
  settings.stackTraceLimit = stackTraceLimit;
  if (prepareStackTrace) settings.prepareStackTrace = prepareStackTrace;
  return stack;
}
