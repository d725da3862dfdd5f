// The module loader. It took some functions from its bindings before the agent could wrap them.
import { codec } from './bytes.ts';
import { LARGEST_MODULE, sources } from './describe.ts';
import { noteCompiled, store } from './files.ts';
import { before, binding, optionalBinding, primordials, prototypeOf, quietly, requireBuiltin, scopeOf, wrap } from './internals.ts';
import { contained, log } from './link.ts';
import { atomicsPrimordials } from './shared/ports.ts';
import type { Fn, Members } from './shared/types.ts';

interface Loader {
  Module: { _cache: Members; _pathCache: Members; _findPath: Fn };
}

interface BuiltinModule {
  id: string;
  exports: unknown;
  loaded: boolean;
  loading: boolean;
}

const { Module } = requireBuiltin<Loader>('internal/modules/cjs/loader');
const { _findPath } = Module;
const { moduleLoadList } = process as unknown as { moduleLoadList: string[] };
const onLoad = new Map<string, (exports: Members) => void>();
const packageReader = scopeOf(requireBuiltin('internal/modules/package_json_reader').read);

/** Empties the caches that loading the agent filled, so that the app's own look-ups are logged. */
export function forgetPreload(): void {
  const helpers = scopeOf(requireBuiltin('internal/modules/helpers').toRealPath);
  for (const value of [...Object.values(packageReader), helpers.realpathCache]) {
    if (Object.prototype.toString.call(value) === '[object Map]') (value as Map<unknown, unknown>).clear();
  }
  delete Module._cache[__filename];
  for (const key of Object.keys(Module._pathCache)) delete Module._pathCache[key];
}

/** Where the loader has a binding's function of its own, the logged one is called beside it. */
function repeatUnloggedCalls(): void {
  const fs = binding<Record<string, Fn>>('fs');
  if (scopeOf((Module as unknown as Members)._load).internalModuleStat) {
    const holder = { _stat: (Module as unknown as Members)._stat };
    before(holder, '_stat', (_, [path]) => fs.internalModuleStat?.(path));
    quietly(() => Object.assign(Module, holder));
  }
  const nearestType = optionalBinding('modules')?.getNearestParentPackageJSONType as Fn | undefined;
  // The package of an entry point says what kind of module it is. A launcher may run a second one.
  Module._findPath = function (this: unknown, ...args) {
    const path = _findPath.apply(this, args);
    if (args[2] && path) nearestType?.(path);
    return path;
  };
  if (packageReader.internalModuleReadJSON) {
    const cache = packageReader.cache as Map<unknown, unknown>;
    wrap(cache, 'has', (original) => (path) => {
      const known = original.call(cache, path);
      if (!known) fs.internalModuleReadJSON?.(path);
      return known;
    });
  }
}

/** Built-in modules that load from now on get the logged Date and Math.random among their primordials. */
function loadBuiltinsLogged(): void {
  const { BuiltinModule } = requireBuiltin<{ BuiltinModule: Fn }>('internal/bootstrap/realm');
  const { compileFunction } = binding<{ compileFunction(id: string): Fn }>('builtins');
  const { requireWithFallbackInDeps } = scopeOf(BuiltinModule.prototype.compileForInternalLoader);
  const logged = Object.create(primordials, {
    Date: { value: Date },
    DateNow: { value: Date.now },
    MathRandom: { value: Math.random },
    ...atomicsPrimordials(),
  });
  BuiltinModule.prototype.compileForInternalLoader = function (this: BuiltinModule) {
    if (this.loaded || this.loading) return this.exports;
    const source = sources[this.id] as string;
    if (source.length > LARGEST_MODULE) store(`node:${this.id}`, source);
    this.loading = true;
    try {
      const load = this.id.startsWith('internal/deps/') ? requireWithFallbackInDeps : requireBuiltin;
      compileFunction(this.id)(this.exports, load, this, process, binding, logged);
      this.loaded = true;
    } finally {
      this.loading = false;
    }
    moduleLoadList.push(`NativeModule ${this.id}`);
    onLoad.get(this.id)?.(this.exports as Members);
    return this.exports;
  };
}

/** Runs an action on a built-in module as soon as it is loaded, which it may be already. */
export function whenLoaded(id: string, action: (exports: Members) => void): void {
  if (moduleLoadList.includes(`NativeModule ${id}`)) action(requireBuiltin(id));
  else onLoad.set(id, action);
}

/** Node 24 has the translators, and their unlogged lexer, from the start. They are made again. */
function reloadTranslators(): void {
  const id = 'internal/modules/esm/translators';
  if (!optionalBinding('cjs_lexer') || !moduleLoadList.includes(`NativeModule ${id}`)) return;
  type Translators = { translators: Map<string, unknown> };
  const { translators } = requireBuiltin<Translators>(id);
  const { BuiltinModule } = requireBuiltin<{ BuiltinModule: { map: Map<string, BuiltinModule> } }>('internal/bootstrap/realm');
  Object.assign(BuiltinModule.map.get(id) as BuiltinModule, { loaded: false, exports: {} });
  for (const [format, translator] of requireBuiltin<Translators>(id).translators) translators.set(format, translator);
}

/** V8 tells a script of its code cache by setting these. Programs keep such caches in files. */
function recordCodeCaches(): void {
  for (const name of ['cachedDataRejected', 'cachedData', 'cachedDataProduced']) {
    Object.defineProperty(prototypeOf('contextify', 'ContextifyScript'), name, {
      set(value) {
        Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true });
        log.value(name, codec.encode(value));
      },
    });
  }
}

export function recordModules(): void {
  recordCodeCaches();
  repeatUnloggedCalls();
  loadBuiltinsLogged();
  reloadTranslators();
  before(prototypeOf('module_wrap', 'ModuleWrap'), 'link', ({ url }) => {
    const path = /^file:\/\/([^?#]*)/.exec(`${url}`)?.[1];
    if (path) contained(() => noteCompiled(decodeURIComponent(path)));
  });
}
