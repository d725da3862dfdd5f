// Compiles the app's code: CommonJS modules and the vm module.
import { sourceName } from './files.ts';
import { engine, type Source, world } from './native.ts';
import { define, onConstruct, prototypeOf } from './registry.ts';

const COMMONJS = ['exports', 'require', 'module', '__filename', '__dirname'];
const scripts = new WeakMap<object, () => unknown>();

const sourceOf = (text: string, url: string, line = 0, column = 0): Source => ({ url, name: sourceName(url), text, line, column });
const sourceMapOf = (text: string) =>
  /^\/\/[#@] sourceMappingURL=(\S+)\s*$/m.exec(text.slice(text.lastIndexOf('\n//# sourceMappingURL=') + 1))?.[1];

onConstruct('ContextifyScript', (script, args) => {
  const [text, url, line, column] = args as [string, string, number, number];
  scripts.set(script, engine.compileScript(sourceOf(text, url, line, column)));
});

define('contextify', (target) => {
  Object.assign(target, {
    compileFunction(text: string, url: string, line: number, column: number, ...rest: unknown[]) {
      return { function: engine.compileFunction(sourceOf(text, url, line, column), (rest[4] as string[] | undefined) ?? []) };
    },
    compileFunctionForCJSLoader: (text: string, url: string) => ({
      function: engine.compileFunction(sourceOf(text, url), COMMONJS),
      sourceMapURL: text.includes('\n//# sourceMappingURL=') ? sourceMapOf(text) : undefined,
      canParseAsESM: false,
    }),
  });
  prototypeOf(target, 'ContextifyScript').runInContext = function (this: object, context: unknown) {
    return context ? world.unsupported('a vm context') : scripts.get(this)?.();
  };
});
