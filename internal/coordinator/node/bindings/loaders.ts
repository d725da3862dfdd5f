// A loader such as tsx has another program compile for it, whose answers only the log has. So a TypeScript file that an
// edit has added is compiled here, and the loader never sees it. If imports have changed, so are the others, which the
// loader would ask about in another order.
import type { Fn, Members } from '../../../agent/node/shared/types.ts';
import { edited, keep, logged } from './log.ts';
import { world } from './native.ts';
import { library } from './registry.ts';

interface Loader {
  prototype: { load: Fn };
  _extensions: Record<string, Fn | undefined>;
  registerHooks?: Fn;
}

const IN_USE = 'compiles new files';
const TYPESCRIPT = /\.(?:[cm]?ts|[jt]sx)$/;
const TYPE_STRIPPER = 'node:internal/deps/amaro/dist/index';

let scope: 'new' | 'all' | undefined;

const isOurs = (path: string) =>
  TYPESCRIPT.test(path) && (scope === 'all' || !world.names(`compiled ${path}`).includes(`compiled ${path}`));
const textAt = (path: string) => library.require<{ readFileSync: Fn }>('fs').readFileSync(path, 'utf8') as string;
const compileNew = (path: string, isModule: boolean) => (isOurs(path) ? world.compileNew(path, textAt(path), isModule) : undefined);

/** The answer of a `load` hook, if the file is one to compile here. */
export function loadNew(url: string, isImported: (path: string) => boolean): object | undefined {
  const path = url.startsWith('file:') ? (library.require<{ fileURLToPath: Fn }>('url').fileURLToPath(url) as string) : '';
  if (!isOurs(path)) return undefined;
  const isModule = path.endsWith('.mts') || (!path.endsWith('.cts') && isImported(path));
  const source = compileNew(path, isModule);
  return source === undefined ? undefined : { format: isModule ? 'module' : 'commonjs', source, responseURL: url, shortCircuit: true };
}

function compileRequired(Module: Loader): void {
  const { load } = Module.prototype;
  Module.prototype.load = function (...args) {
    const path = args[0] as string;
    const source = compileNew(path, false);
    if (source === undefined) return load.apply(this, args);
    const extension = path.slice(path.lastIndexOf('.'));
    const theirs = Module._extensions[extension];
    if (!theirs) return load.apply(this, args);
    Module._extensions[extension] = (module) => {
      Module._extensions[extension] = theirs;
      return ((module as Members)._compile as Fn).call(module, source, path);
    };
    return load.apply(this, args);
  };
}

/** The hook that is registered last is asked first. */
function compileBeforeHooks(Module: Loader, register: Fn): void {
  type Reader = { getNearestParentPackageJSON(path: string): { data?: { type?: string } } | undefined };
  const isInModulePackage = (path: string) =>
    library.require<Reader>('internal/modules/package_json_reader').getNearestParentPackageJSON(path)?.data?.type === 'module';
  const load = (url: string, context: object, next: Fn) => loadNew(url, isInModulePackage) ?? next(url, context);
  Module.registerHooks = (hooks) => {
    const registered = register(hooks);
    register({ load });
    return registered;
  };
}

export function startLoaders(): void {
  const usesLoader = () => world.names('compiled ').some((name) => TYPESCRIPT.test(name)) && !world.paths().includes(TYPE_STRIPPER);
  scope = logged(IN_USE);
  if (edited && scope !== 'all' && usesLoader()) scope = keep(IN_USE, world.importsChanged() ? 'all' : 'new');
  if (!scope) return;
  const { Module } = library.require<{ Module: Loader }>('internal/modules/cjs/loader');
  compileRequired(Module);
  if (Module.registerHooks) compileBeforeHooks(Module, Module.registerHooks);
}
