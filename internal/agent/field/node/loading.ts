// Gives Node's loaders the woven text of a file. Nothing of ours is on the stack while the file runs.

import fs from 'node:fs';
import Module from 'node:module';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unweave } from '../shared/disguise.ts';
import type { WovenFile } from '../shared/plan.ts';

export interface Loading {
  /** The woven file that was loaded from a path or URL. */
  fileAt(location: string): WovenFile | undefined;
  /** The woven files that have been loaded, by the location that stack traces give. */
  files: Map<string, WovenFile>;
  names(): string[];
}

type Load = (url: string, context: object) => { source?: string | Uint8Array };

export function loadWoven(root: string, planned: WovenFile[]): Loading {
  const byName = new Map(planned.map((file) => [file.name, file]));
  const files = new Map<string, WovenFile>();
  const pathOf = (location: string) => (location.startsWith('file:') ? fileURLToPath(location) : location);

  function swap<T>(location: string, content: T, byLoader: () => boolean): T | string {
    const file = byName.get(relative(root, pathOf(location)));
    // A file that has changed since the policy was made runs as it is.
    if (!file?.text || unweave(file.text) !== `${content}` || !byLoader()) return content;
    files.set(pathOf(location), file);
    return file.text;
  }

  const { registerHooks } = Module as unknown as {
    registerHooks?(hooks: { load(url: string, context: object, next: Load): object }): void;
  };
  if (registerHooks) {
    registerHooks({
      load(url, context, next) {
        const loaded = next(url, context);
        const { source } = loaded;
        if (!url.startsWith('file:') || !source || !byName.has(relative(root, pathOf(url)))) return loaded;
        return { ...loaded, source: swap(url, typeof source === 'string' ? source : Buffer.from(source).toString(), () => true) };
      },
    });
  } else {
    patchReaders(swap);
  }
  return { files, fileAt: (location) => files.get(pathOf(location)), names: () => [...files.values()].map((file) => file.name) };
}

/** Reports whether Node's loaders, and not the app, called a function. */
function calledByLoader(callee: (...args: never[]) => unknown): boolean {
  const { stackTraceLimit, prepareStackTrace } = Error;
  const holder = { stack: '' };
  Object.assign(Error, { stackTraceLimit: 1, prepareStackTrace: undefined });
  Error.captureStackTrace(holder, callee);
  const { stack } = holder;
  Object.assign(Error, { stackTraceLimit, prepareStackTrace });
  return stack.includes('node:internal/modules/');
}

/** Before Node 22.15, the loaders can be reached only through the public functions that they read with. */
function patchReaders(swap: <T>(location: string, content: T, byLoader: () => boolean) => T | string): void {
  const { readFileSync: readNow } = fs;
  const { readFile: readLater } = fs.promises;
  const readers = {
    readFileSync(...args: Parameters<typeof readNow>): unknown {
      const content = readNow(...args);
      return typeof args[0] === 'string' && args[1] === 'utf8'
        ? swap(args[0], content, () => calledByLoader(readers.readFileSync))
        : content;
    },
    readFile(...args: Parameters<typeof readLater>): unknown {
      const [url] = args;
      if (!(url instanceof URL) || args.length > 1 || !calledByLoader(readers.readFile)) return readLater(...args);
      return readLater(url).then((content) => Buffer.from(swap(url.href, content, () => true)));
    },
  };
  Object.assign(fs, { readFileSync: readers.readFileSync });
  Object.assign(fs.promises, { readFile: readers.readFile });
}
