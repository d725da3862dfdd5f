// Gives Node's loaders the woven text of a file.

import fs from 'node:fs';
import Module from 'node:module';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { passOn, sitesBelow, unweave } from '../shared/disguise.ts';
import type { WovenFile } from '../shared/plan.ts';
import { NOT_JAVASCRIPT, quietly } from './inspector.ts';

export interface Loading {
  /** The woven file that was loaded from a path or URL. */
  fileAt(location: string): WovenFile | undefined;
  names(): string[];
}

type Load = (url: string, context: object) => { source?: string | Uint8Array; format?: string };

type Swap = <T>(location: string, content: T, byLoader: () => boolean) => T | string;

interface Loaders {
  registerHooks?(hooks: { load(url: string, context: object, next: Load): object }): void;
  stripTypeScriptTypes(source: string): string;
  prototype: { _compile(content: string, path: string, ...rest: unknown[]): unknown };
}

export const pathOf = (location: string): string => (location.startsWith('file:') ? fileURLToPath(location) : location);

/** Node ends what it has stripped of types with the file's name. */
const withoutName = (text: string) => text.replace(/\n\n\/\/# sourceURL=.*$/, '');

export function loadWoven(root: string, planned: WovenFile[]): Loading {
  const byName = new Map(planned.map((file) => [file.name, file]));
  const files = new Map<string, WovenFile>();
  const swap: Swap = (location, content, byLoader) => {
    const file = byName.get(relative(root, pathOf(location)));
    // A file that has changed since the policy was made runs as it is.
    if (!file?.text || withoutName(unweave(file.text)) !== `${content}` || !byLoader()) return content;
    files.set(pathOf(location), file);
    // arrow.ts says why.
    return /^\/\/[#@] sourceMappingURL=/m.test(file.text) ? file.text : `${file.text}\n//# sourceMappingURL=data:,`;
  };

  const loaders = Module as unknown as Loaders;
  loaders.registerHooks?.({
    load(url, context, next) {
      const loaded = next(url, context);
      const { source, format } = loaded;
      if (!url.startsWith('file:') || !source || !byName.has(relative(root, pathOf(url)))) return loaded;
      let text = typeof source === 'string' ? source : Buffer.from(source).toString();
      try {
        if (format?.includes('typescript')) text = quietly(() => loaders.stripTypeScriptTypes(text));
      } catch {
        return loaded;
      }
      const woven = swap(url, text, () => true);
      return woven === text ? loaded : { ...loaded, source: woven };
    },
  });
  if (!loaders.registerHooks) patchReaders(swap);
  // A compiler that hooks require, such as ts-node, hands its output to this.
  if (planned.some((file) => NOT_JAVASCRIPT.test(file.name))) {
    const { _compile: compile } = loaders.prototype;
    loaders.prototype._compile = function (content, path, ...rest) {
      return passOn(compile, this, [NOT_JAVASCRIPT.test(path) ? swap(path, content, () => true) : content, path, ...rest]);
    };
  }
  return { fileAt: (location) => files.get(pathOf(location)), names: () => [...files.values()].map((file) => file.name) };
}

/** Reports whether Node's loaders, and not the app, called a function. */
function calledByLoader(callee: (...args: never[]) => unknown): boolean {
  return sitesBelow(callee, 1)[0]?.getFileName()?.startsWith('node:internal/modules/') ?? false;
}

/** Before Node 22.15, the loaders can be reached only through the public functions that they read with. */
function patchReaders(swap: Swap): void {
  const { readFileSync: readNow } = fs;
  const { readFile: readLater } = fs.promises;
  const readers = {
    readFileSync(...args: Parameters<typeof readNow>): unknown {
      const [path] = args;
      const content = passOn(readNow, this, args) as string | Buffer;
      if (typeof path !== 'string' && !(path instanceof URL)) return content;
      const woven = swap(`${path}`, content, () => calledByLoader(readers.readFileSync));
      return typeof woven === typeof content ? woven : Buffer.from(woven);
    },
    readFile(...args: Parameters<typeof readLater>): unknown {
      const [url] = args;
      if (!(url instanceof URL) || args.length > 1 || !calledByLoader(readers.readFile)) return passOn(readLater, this, args);
      return readLater(url).then((content) => Buffer.from(swap(url.href, content, () => true)));
    },
  };
  Object.assign(fs, { readFileSync: readers.readFileSync });
  Object.assign(fs.promises, { readFile: readers.readFile });
}
