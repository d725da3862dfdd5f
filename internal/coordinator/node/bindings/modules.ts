// What the module loader asks natively. Under an edit it may ask about a file that is new or changed.
import { resolvePath, STAT_MODE } from '../../../agent/node/shared/files.ts';
import type { Fn, Members, Outcome } from '../../../agent/node/shared/types.ts';
import { models } from './calls.ts';
import { contentOf, entryAt, unknownPaths } from './contents.ts';
import { absolute } from './files.ts';
import { codec, parse, recall, runtime, stringify } from './log.ts';
import { bytes, world } from './native.ts';
import { binding, codedError, define, ignore, library, provide } from './registry.ts';
import { callSites } from './stacks.ts';

const MAIN_SUFFIXES = ['', '.js', '.json', '.node', '/index.js', '/index.json', '/index.node'];
const INDEX_FILES = ['index.js', 'index.json', 'index.node'];
const CACHE_ENABLED = 1;
const [TYPE_BITS, FOLDER] = [0o170000, 0o40000];

const pathOf = (given: string) => (given.startsWith('file://') ? decodeURIComponent(given.slice('file://'.length)) : given);
const folderOf = (path: string) => path.slice(0, path.lastIndexOf('/'));

provide('fs', {
  /** The loader goes on to look at the file that was chosen, and that is logged. */
  legacyMainResolve(location: string, main: string | undefined, base: string | undefined) {
    const folder = pathOf(location).replace(/\/package\.json$/, '');
    const candidates = [...MAIN_SUFFIXES.map((suffix) => main && main + suffix), ...INDEX_FILES];
    const isFile = (path: string) => recall<Outcome>(`fs.internalModuleStat ${path}`)?.result === 0 || entryAt(path)?.kind === 'file';
    const found = candidates.findIndex((name) => name && isFile(resolvePath(folder, name)));
    if (found >= 0) return found;
    throw codedError(Error, 'ERR_MODULE_NOT_FOUND', `Cannot find package '${folder}/index.js' imported from ${pathOf(base ?? '')}`);
  },
});

// The compile cache changes nothing that the app can see, and the library has these unlogged.
ignore('modules', 'getCompileCacheEntry', 'saveCompileCacheEntry', 'flushCompileCache');
provide('modules', {
  enableCompileCache: (folder: string) => [CACHE_ENABLED, '', folder],
  getCompileCacheDir: () => '',
  setLazyPathHelpers(meta: Members, url: string) {
    const filename = pathOf(url.replace(/[?#].*/, ''));
    if (url.startsWith('file:')) Object.assign(meta, { dirname: folderOf(filename) || '/', filename });
  },
});

/** How the recorded run was answered when it asked for a package.json, in any way. */
function loggedPackage(site: string, path: string): Outcome | undefined {
  const asked = world.names(`${site} ${path}`).find((name) => `${name} `.startsWith(`${site} ${path} `));
  return asked ? recall<Outcome>(asked) : undefined;
}

function textAt(path: string): string | undefined {
  const content = contentOf(entryAt(path));
  return content && bytes.decode(content, 'utf8');
}

/** The fields of a package.json that the loader uses, in the binding's form. */
function packageAt(path: string): unknown[] | undefined {
  const text = textAt(path);
  if (text === undefined) return codec.decode(loggedPackage('modules.readPackageJSON', path)?.result) as unknown[] | undefined;
  const { name, main, type, imports, exports } = parse(text.replace(/^\ufeff/, ''));
  const flat = (field: unknown) => (typeof field === 'string' ? field : field ? stringify(field) : undefined);
  return [flat(name), typeof main === 'string' ? main : undefined, type ?? 'none', flat(imports), flat(exports), path];
}

models['modules.readPackageJSON'] = {
  simulate([path], known) {
    if (known) return undefined;
    const fields = packageAt(absolute(path));
    return fields ? { result: codec.encode(fields) } : (loggedPackage('modules.readPackageJSON', absolute(path)) ?? { guessed: true });
  },
};

models['fs.internalModuleReadJSON'] = {
  simulate([path], known) {
    if (known) return undefined;
    const text = textAt(absolute(path));
    return text === undefined ? { result: [], guessed: true } : { result: [text, true] };
  },
};

// A new file is in the nearest package that is known, or in that of the nearest file that the recorded run asked about.
for (const member of ['getNearestParentPackageJSON', 'getNearestParentPackageJSONType', 'getPackageScopeConfig', 'getPackageType']) {
  const prefix = `modules.${member} `;
  models[prefix.trim()] = {
    simulate([given], known) {
      if (known) return undefined;
      for (let folder = folderOf(given as string); folder.includes('/') && !folder.endsWith('/node_modules'); folder = folderOf(folder)) {
        const fields = packageAt(`${pathOf(folder)}/package.json`);
        if (fields) return { result: codec.encode(member.endsWith('Type') ? (fields[2] === 'none' ? undefined : fields[2]) : fields) };
        const sibling = world.names(`${prefix}${folder}/`).find((name) => folderOf(name) === prefix + folder);
        if (sibling) return recall<Outcome>(sibling);
      }
      return { guessed: true };
    },
  };
}

/** The app may catch the error, and a verdict would then rest on a module that is missing only from the recording. */
export function watchResolution(): void {
  const { Module } = library.require<{ Module: { _resolveFilename: Fn } }>('internal/modules/cjs/loader');
  const resolve = Module._resolveFilename;
  Module._resolveFilename = function (...args) {
    const before = unknownPaths.size;
    try {
      return resolve.apply(this, args);
    } catch (error) {
      // What the working tree lacks too is really missing.
      const isUnknown = unknownPaths.size > before && world.inTree('.') === undefined;
      if (isUnknown && (error as Members).code === 'MODULE_NOT_FOUND')
        world.unsupported(`the module ${args[0]}, which is not in the recording; give it with --source`);
      throw error;
    }
  };
}

/** The commonest ways to export, for a CommonJS file that an edit has changed and an ES module imports. */
models['cjs_lexer.parse'] = {
  simulate([source], known) {
    if (known) return undefined;
    const all = (pattern: RegExp, text = source as string) => [...text.matchAll(pattern)].map((match) => match[1] as string);
    const literal = all(/\bmodule\.exports\s*=\s*\{([^}]*)/g).at(-1) ?? '';
    const names = [
      ...all(/\bexports\.([\w$]+)\s*=/g),
      ...all(/defineProperty\(exports,\s*['"]([^'"]+)/g),
      ...all(/(?:^|,)\s*([\w$]+)/g, literal),
    ];
    const reexports = all(/(?:\bmodule\.exports\s*=\s*|__exportStar\()require\(['"]([^'"]+)/g);
    return { result: codec.encode([new Set(names), reexports]), guessed: true };
  },
};

/** What a path is, from what the recorded run went on to ask about it. */
function inferKind(path: string): number {
  const stats = codec.decode(recall<Outcome>(`fs.lstat ${path} false`)?.result) as Float64Array | undefined;
  if (stats) return Number(((stats[STAT_MODE] as number) & TYPE_BITS) === FOLDER);
  return { file: 0, folder: 1, none: -2 }[entryAt(path)?.kind ?? 'none'];
}

// In the thread of the loader's hooks, Node 20's resolver has taken this function before the agent could log it.
define('fs', (target) => {
  if (binding('worker').isMainThread) return;
  const answer = target.internalModuleStat as Fn;
  const early = (...args: unknown[]) =>
    callSites()[0]?.getFileName() === 'node:internal/modules/esm/resolve' ? inferKind(args[0] as string) : answer(...args);
  Object.defineProperty(target, 'internalModuleStat', { get: () => (runtime.started ? answer : early) });
});
