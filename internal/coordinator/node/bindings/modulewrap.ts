// ES modules, as Node's loader and the vm module see them.
import type { Fn, Members } from '../../../agent/node/shared/types.ts';
import { commentsOf, contextOf, type Handle, pointingAtFault, referrerIds, type Source, setPrivate, sourceOf } from './contextify.ts';
import { nativeGroup, types } from './native.ts';
import { binding, codedError, define, nothing, onConstruct, privateSymbol, prototypeOf } from './registry.ts';

const modules = nativeGroup<{
  compile(wrap: object, source: Source, context?: Handle): Handle;
  synthesize(wrap: object, url: string, names: string[], steps: unknown): Handle;
  requests(module: Handle): [specifier: string, attributes: object][];
  link(module: Handle, resolve: (wrap: object, request: number) => Handle): void;
  evaluate(module: Handle): Promise<void>;
  namespace(module: Handle): object;
  status(module: Handle): number;
  failure(module: Handle): unknown;
  awaits(module: Handle): boolean;
  isAsync(module: Handle): boolean;
  setExport(module: Handle, name: string, value: unknown): void;
  onImport(load: (wrap: object | undefined, url: string, specifier: string, attributes: object) => unknown): void;
  onImportMeta(fill: (wrap: object, meta: object) => void): void;
}>('modules');

interface State {
  module: Handle;
  /** The wraps that its requests resolve to, or promises of them. */
  linked: unknown[];
}

const { assign, freeze } = Object;
const { then } = Promise.prototype;
const LINKED = 2;
const ERRORED = 5;
const REJECTED = 2;
const states = new WeakMap<object, State>();
const stateOf = (wrap: object) => states.get(wrap) as State;
const moduleOf = (wrap: object) => stateOf(wrap).module;
const idOf = (wrap: object) => Reflect.get(wrap, privateSymbol('host_defined_option_symbol'));
const wrapping = () => binding('module_wrap');
/** From Node 24, imports have a phase, and a wrap tells of its awaits in properties. */
const phase = () => wrapping().kEvaluationPhase;

onConstruct('ModuleWrap', (wrap, args) => {
  const [url, sandbox, text, line, column, id] = args as [string, unknown, string | string[], number, number, unknown];
  const module =
    typeof text === 'string'
      ? pointingAtFault(false, () => modules.compile(wrap, sourceOf(text, url, line, column), contextOf(sandbox)))
      : modules.synthesize(wrap, url, Array.from(text), line);
  states.set(wrap, { module, linked: [] });
  if (typeof text === 'string') assign(wrap, commentsOf(text));
  if (phase() !== undefined) wrap.hasTopLevelAwait = modules.awaits(module);
  wrap.url = url;
  setPrivate(wrap, 'host_defined_option_symbol', typeof id === 'symbol' ? id : Symbol(url));
  referrerIds.set(url, idOf(wrap));
});

function resolve(wrap: object, request: number): Handle {
  const linked = stateOf(wrap).linked[request];
  const state = states.get((linked instanceof Promise ? types.promiseState(linked)[1] : linked) as object);
  if (state) return state.module;
  throw codedError(Error, 'ERR_VM_MODULE_LINK_FAILURE', `request for '${modules.requests(moduleOf(wrap))[request]?.[0]}' is not in cache`);
}

function instantiate(wrap: Members): boolean {
  pointingAtFault(false, () => modules.link(moduleOf(wrap), resolve));
  const isAsync = modules.isAsync(moduleOf(wrap));
  if (phase() !== undefined) wrap.hasAsyncGraph = isAsync;
  return isAsync;
}

function throwIfPromiseRejected(promise: unknown): void {
  const [state, reason] = promise instanceof Promise ? types.promiseState(promise) : [];
  if (state !== REJECTED) return;
  then.call(promise, undefined, nothing);
  throw reason;
}

function namespaceNow(wrap: object): object {
  const module = moduleOf(wrap);
  if (modules.status(module) === ERRORED) throw modules.failure(module);
  if (!modules.isAsync(module)) return modules.namespace(module);
  throw codedError(
    Error,
    'ERR_REQUIRE_ASYNC_MODULE',
    'require() cannot be used on an ESM graph with top-level await. Use import() instead.',
  );
}

const methods: Members & ThisType<Members> = {
  getModuleRequests() {
    return modules
      .requests(moduleOf(this))
      .map(([specifier, attributes]) => freeze({ __proto__: null, specifier, attributes, phase: phase() }));
  },
  getStaticDependencySpecifiers() {
    return modules.requests(moduleOf(this)).map(([specifier]) => specifier);
  },
  /** By version, it takes a function that resolves, or the specifiers and their wraps, or the wraps alone. */
  link(first: unknown[] | Fn, wraps?: unknown[]) {
    const state = stateOf(this);
    if (typeof first === 'function') state.linked = modules.requests(state.module).map((request) => first.apply(this, request));
    else state.linked = Array.from(wraps ?? first);
    return typeof first === 'function' ? state.linked : undefined;
  },
  instantiate() {
    instantiate(this);
  },
  instantiateSync() {
    return instantiate(this);
  },
  evaluate() {
    return modules.evaluate(moduleOf(this));
  },
  evaluateSync() {
    throwIfPromiseRejected(modules.evaluate(moduleOf(this)));
    return namespaceNow(this);
  },
  getNamespaceSync() {
    return namespaceNow(this);
  },
  getNamespace() {
    if (modules.status(moduleOf(this)) < LINKED) throw new Error('Cannot get namespace, module has not been instantiated');
    return modules.namespace(moduleOf(this));
  },
  setExport(name: string, value: unknown) {
    modules.setExport(moduleOf(this), name, value);
  },
  getStatus() {
    return modules.status(moduleOf(this));
  },
  getError() {
    return modules.failure(moduleOf(this));
  },
  isGraphAsync() {
    return modules.isAsync(moduleOf(this));
  },
  hasTopLevelAwait() {
    return modules.awaits(moduleOf(this));
  },
};

/** What require() gives for a module with a default export: the same, marked as transpiled code expects. */
function createRequiredModuleFacade(original: object): object {
  const wrap = {};
  const text = "export * from 'original'; export { default } from 'original'; export const __esModule = true;";
  const facade = modules.compile(wrap, sourceOf(text, 'node:internal/require_module_default_facade'));
  modules.link(facade, () => moduleOf(original));
  modules.evaluate(facade);
  return modules.namespace(facade);
}

define('module_wrap', (target) => {
  assign(prototypeOf(target, 'ModuleWrap'), methods);
  assign(target, {
    createRequiredModuleFacade,
    throwIfPromiseRejected,
    setInitializeImportMetaObjectCallback: (fill: Fn) => modules.onImportMeta((wrap, meta) => fill(idOf(wrap), meta, wrap)),
    setImportModuleDynamicallyCallback(load: Fn) {
      modules.onImport((wrap, url, specifier, attributes) => {
        const id = wrap ? idOf(wrap) : referrerIds.get(url);
        return phase() === undefined ? load(id, specifier, attributes, url) : load(id, specifier, phase(), attributes, url);
      });
    },
  });
});
