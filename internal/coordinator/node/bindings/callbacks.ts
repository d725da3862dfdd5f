// How native code calls into JavaScript: async hooks, the tick queue and promise jobs.
import type { Fn, Members } from '../../../agent/node/shared/types.ts';
import { uncaught } from './lifecycle.ts';
import { engine } from './native.ts';
import { binding, define, ignore, provide } from './registry.ts';

interface AsyncWrap {
  async_hook_fields: Uint32Array;
  async_id_fields: Float64Array;
  async_ids_stack: Float64Array;
  execution_async_resources: unknown[];
  constants: Record<`k${string}`, number>;
}

/** A handle or request, as async hooks know it. */
export interface Context {
  id: number;
  trigger: number;
  resource: object;
  frame: unknown;
}

const { apply } = Reflect;
const wrap = binding<AsyncWrap>('async_wrap');
const { async_hook_fields: fields, async_id_fields: ids } = wrap;
const at = (name: string) => wrap.constants[`k${name}`] as number;
const [INIT, BEFORE, AFTER, DESTROY] = [at('Init'), at('Before'), at('After'), at('Destroy')];
const [DEPTH, EXECUTION, TRIGGER] = [at('StackLength'), at('ExecutionAsyncId'), at('TriggerAsyncId')];
const [COUNTER, DEFAULT_TRIGGER] = [at('AsyncIdCounter'), at('DefaultTriggerAsyncId')];
const recordedCounter = ids[COUNTER] as number;
const resources: unknown[] = [];
const contexts = new WeakMap<object, Context>();
const tickInfo = new Uint8Array(2);
const TOP: Context = { id: 0, trigger: 0, resource: {}, frame: undefined };
let hooks: Record<string, Fn> = {};
let onTick: Fn;
let destroyed: number[] = [];
let promiseHooks: unknown[] = [];

function push(id: number, trigger: number, resource: unknown): void {
  const depth = fields[DEPTH] as number;
  if (2 * depth >= wrap.async_ids_stack.length) {
    const larger = new Float64Array(6 * depth);
    larger.set(wrap.async_ids_stack);
    wrap.async_ids_stack = larger;
  }
  wrap.async_ids_stack[2 * depth] = ids[EXECUTION] as number;
  wrap.async_ids_stack[2 * depth + 1] = ids[TRIGGER] as number;
  fields[DEPTH] = depth + 1;
  ids[EXECUTION] = id;
  ids[TRIGGER] = trigger;
  resources[depth] = resource;
}

function pop(): boolean {
  const depth = (fields[DEPTH] as number) - 1;
  if (depth < 0) return false;
  ids[EXECUTION] = wrap.async_ids_stack[2 * depth] as number;
  ids[TRIGGER] = wrap.async_ids_stack[2 * depth + 1] as number;
  fields[DEPTH] = depth;
  if (wrap.execution_async_resources.length > depth) wrap.execution_async_resources.length = depth;
  return depth > 0;
}

function clearStack(): void {
  fields[DEPTH] = 0;
  ids[EXECUTION] = 0;
  ids[TRIGGER] = 0;
  wrap.execution_async_resources.length = 0;
}

fields.fill(0);
fields[at('Check')] = 1;
Object.assign(wrap, {
  execution_async_resources: [],
  setupHooks(given: Record<string, Fn>) {
    hooks = given;
  },
  setCallbackTrampoline() {},
  registerDestroyHook() {},
  pushAsyncContext: push,
  popAsyncContext: pop,
  clearAsyncIdStack: clearStack,
  executionAsyncResource: (index: number) => resources[index],
  queueDestroyAsyncId: (id: number) => destroyed.push(id),
  getPromiseHooks: () => promiseHooks,
  setPromiseHooks(...given: unknown[]) {
    promiseHooks = given;
    engine.setPromiseHooks(...given);
  },
});

/** Makes async ids go on from where they were when the agent began. */
export function resumeAsyncIds(): void {
  ids[COUNTER] = recordedCounter;
}

/** Gives a handle or request its async id, and the context in which its callbacks will run. */
export function initAsync(owner: object, type: string, resource: object = owner): Context {
  const id = ++(ids[COUNTER] as number);
  const given = ids[DEFAULT_TRIGGER] as number;
  const context = { id, trigger: given < 0 ? (ids[EXECUTION] as number) : given, resource, frame: engine.getFrame() };
  contexts.set(owner, context);
  if (fields[INIT]) hooks.init?.(id, type, context.trigger, resource);
  return context;
}

export const contextOf = (owner: object) => contexts.get(owner);

export function destroyAsync(owner: object): void {
  const context = fields[DESTROY] ? contexts.get(owner) : undefined;
  if (context) destroyed.push(context.id);
}

/** Runs an action in a context, from inside a call that JavaScript made. */
export function within<T>({ id, trigger, resource, frame }: Context, action: () => T): T {
  const outer = engine.getFrame();
  engine.setFrame(frame);
  push(id, trigger, resource);
  try {
    if (id && fields[BEFORE]) hooks.before?.(id);
    const result = action();
    if (id && fields[AFTER]) hooks.after?.(id);
    return result;
  } finally {
    pop();
    engine.setFrame(outer);
  }
}

/** Runs an action, and hands what it throws to `process`. Says whether it returned. */
export const guarded = (action: () => void) => engine.attempt(action, uncaught);

function runTicks(): void {
  if (!tickInfo[0]) engine.runMicrotasks();
  if (tickInfo[0] || tickInfo[1]) onTick();
}

/** Runs an action as the event loop does, and then the ticks and promise jobs that it has left. */
export function fromLoop(context: Context | undefined, action: () => void): boolean {
  const { id, trigger, resource, frame } = context ?? TOP;
  engine.setFrame(frame);
  push(id, trigger, resource);
  const returned = guarded(() => {
    if (id && fields[BEFORE]) hooks.before?.(id);
    action();
    if (id && fields[AFTER]) hooks.after?.(id);
  });
  pop();
  engine.setFrame(undefined);
  if (returned) guarded(runTicks);
  if (destroyed.length > 0) {
    const batch = destroyed;
    destroyed = [];
    guarded(() => batch.forEach((each) => void hooks.destroy?.(each)));
  }
  return returned;
}

/** Calls a method of a handle or request from the event loop. */
export function callBack(owner: object, method: string | symbol, ...args: unknown[]): void {
  const callback = (owner as Members)[method];
  if (typeof callback === 'function') fromLoop(contexts.get(owner), () => apply(callback, owner, args));
}

/** Calls a request's `oncomplete`, after which the request is over. */
export function complete(request: object, ...args: unknown[]): void {
  callBack(request, 'oncomplete', ...args);
  destroyAsync(request);
}

define('task_queue', (target) => {
  const events = target.promiseRejectEvents as Record<string, number>;
  Object.assign(target, {
    tickInfo,
    runMicrotasks: engine.runMicrotasks,
    enqueueMicrotask: (job: () => void) => engine.enqueueMicrotask(() => guarded(job)),
    setTickCallback(callback: Fn) {
      onTick = callback;
    },
    setPromiseRejectCallback(callback: Fn) {
      engine.trackRejections((promise, reason, handled) => {
        if (handled) callback(events.kPromiseHandlerAddedAfterReject, promise, undefined);
        else callback(events.kPromiseRejectWithNoHandler, promise, reason);
      });
    },
  });
});
provide('async_context_frame', {
  getContinuationPreservedEmbedderData: engine.getFrame,
  setContinuationPreservedEmbedderData: engine.setFrame,
});
ignore('trace_events', 'trace', 'setTraceCategoryStateUpdateHandler', 'getEnabledCategories');
provide('trace_events', { isTraceCategoryEnabled: () => false, getCategoryEnabledBuffer: () => new Uint8Array(1) });
