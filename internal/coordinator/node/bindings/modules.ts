// What the module loader asks natively. Under an edit it may ask about a file that is new or changed.
import { resolvePath } from '../../../agent/node/shared/files.ts';
import type { Members, Outcome } from '../../../agent/node/shared/types.ts';
import { models } from './calls.ts';
import { entryAt } from './contents.ts';
import { absolute } from './files.ts';
import { codec, recall } from './log.ts';
import { world } from './native.ts';
import { codedError, ignore, provide } from './registry.ts';

const MAIN_SUFFIXES = ['', '.js', '.json', '.node', '/index.js', '/index.json', '/index.node'];
const INDEX_FILES = ['index.js', 'index.json', 'index.node'];
const CACHE_ENABLED = 1;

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

// A new file is in the package of the nearest file that the recorded run asked about.
for (const member of ['getNearestParentPackageJSON', 'getNearestParentPackageJSONType', 'getPackageScopeConfig', 'getPackageType']) {
  const prefix = `modules.${member} `;
  models[prefix.trim()] = {
    simulate([given], known) {
      if (known) return undefined;
      const asked = world.names(prefix);
      for (let folder = folderOf(given as string); folder.includes('/'); folder = folderOf(folder)) {
        const sibling = asked.find((name) => folderOf(name) === prefix + folder);
        if (sibling) return recall<Outcome>(sibling);
      }
      return { guessed: true };
    },
  };
}

/** The answer for a folder with no package.json. */
const NO_PACKAGE = { 'fs.internalModuleReadJSON': [], 'modules.readPackageJSON': undefined };

for (const [site, result] of Object.entries(NO_PACKAGE)) {
  models[site] = {
    simulate([path], known) {
      const asked = known ? undefined : world.names(`${site} ${absolute(path)}`)[0];
      return known ?? (asked ? recall<Outcome>(asked) : { result, guessed: true });
    },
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
