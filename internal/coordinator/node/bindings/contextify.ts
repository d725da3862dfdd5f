// Compiles the app's code: CommonJS modules and the vm module.
import { EXTENSIONS, OWN_JOBS } from '../../../agent/node/shared/lacking.ts';
import type { Fn, Json, Members } from '../../../agent/node/shared/types.ts';
import { sourceName } from './files.ts';
import { codec, logged } from './log.ts';
import { nativeGroup, world } from './native.ts';
import { define, ignore, onConstruct, privateSymbol, prototypeOf, provide, symbol } from './registry.ts';

export interface Source {
  url: string;
  /** Empty for code that is not the user's. */
  name: string;
  text: string;
  line: number;
  column: number;
}

/** Go's side of a context, a script or a module. */
export type Handle = object;

const scripts = nativeGroup<{
  newContext(sandbox: object | undefined): [context: Handle, global: object];
  compileFunction(source: Source, parameters: string[], context?: Handle): Fn;
  compileScript(source: Source): Handle;
  runScript(script: Handle | undefined, context?: Handle): unknown;
  magicComment(text: string, name: string): string;
  placeOf(error: unknown): [url: string, line: number, column: number, text: string] | undefined;
}>('scripts');
const modules = nativeGroup<{ compile(wrap: undefined, source: Source): Handle }>('modules');

const { assign, defineProperty } = Object;
const COMMONJS = ['exports', 'require', 'module', '__filename', '__dirname'];
const MODULE_SYNTAX =
  /^(Cannot use import statement outside a module|Unexpected token 'export'|Cannot use 'import.meta' outside a module)$/;
const compiledScripts = new WeakMap<object, Handle>();
const contexts = new WeakMap<object, Handle>();
/** By a script's URL, the symbol by which the library knows how to answer its import(). */
export const referrerIds = new Map<string, unknown>();

export const contextOf = (sandbox: unknown) => (sandbox ? contexts.get(sandbox) : undefined);
export const sourceOf = (text: string, url: string, line = 0, column = 0): Source => ({ url, name: sourceName(url), text, line, column });

export function setPrivate(owner: object, name: string, value: unknown): void {
  defineProperty(owner, privateSymbol(name), { value, writable: true, configurable: true });
}

/** An older library leaves it to native code to make the symbol. */
function identify(referrer: object, url: string, given: unknown): void {
  const id = typeof given === 'symbol' ? given : Symbol(url);
  referrerIds.set(url, id);
  setPrivate(referrer, 'host_defined_option_symbol', id);
}

const magicComment = (text: string, name: string) => (text.includes(` ${name}=`) && scripts.magicComment(text, name)) || undefined;

export const commentsOf = (text: string) => ({
  sourceMapURL: magicComment(text, 'sourceMappingURL'),
  sourceURL: magicComment(text, 'sourceURL'),
});

/** Gives a syntax error the source line that Node shows above it: in its stack, or kept for the library to put there. */
export function pointingAtFault<T>(inStack: boolean, compile: () => T): T {
  try {
    return compile();
  } catch (error) {
    const place = error instanceof SyntaxError ? scripts.placeOf(error) : undefined;
    if (place && error instanceof SyntaxError) {
      const [url, line, column, text] = place;
      const token = /^(?:[\w$]+|"[^"]*"|'[^']*'|.?)/.exec(text.slice(column - 1))?.[0] ?? '';
      const arrow = `${url}:${line}\n${text}\n${text.slice(0, column - 1).replace(/[^\t]/g, ' ')}${'^'.repeat(token.length)}\n`;
      setPrivate(error, 'arrow_message_private_symbol', arrow);
      if (inStack) {
        error.stack = `${arrow}\n${error.stack}`;
        setPrivate(error, 'decorated_private_symbol', true);
      }
    }
    throw error;
  }
}

function faultOf(compile: () => unknown): Error | undefined {
  try {
    compile();
  } catch (error) {
    return error as Error;
  }
  return undefined;
}

/** Whether a text that failed as CommonJS is to be tried as an ES module. */
function looksLikeModule(text: string, url: string, message = ''): boolean {
  return MODULE_SYNTAX.test(message) || !faultOf(() => modules.compile(undefined, { ...sourceOf(text, url), name: '' }));
}

onConstruct('ContextifyScript', (script, args) => {
  const [text, url, line, column, cachedData, produces, , id] = args as [
    string,
    string,
    number,
    number,
    unknown,
    unknown,
    unknown,
    unknown,
  ];
  compiledScripts.set(
    script,
    pointingAtFault(true, () => scripts.compileScript(sourceOf(text, url, line, column))),
  );
  identify(script, url, id);
  if (cachedData) script.cachedDataRejected = logged('cachedDataRejected') ?? false;
  if (produces) {
    const produced = logged<Json>('cachedData');
    if (produced) script.cachedData = codec.decode(produced);
    script.cachedDataProduced = logged('cachedDataProduced') ?? false;
  }
  script.sourceMapURL = commentsOf(text).sourceMapURL;
});

provide('contextify', {
  makeContext(given: object | symbol, ...[, , , , ownJobs, id]: unknown[]) {
    if (ownJobs) world.unsupported(OWN_JOBS);
    const sandbox = typeof given === 'symbol' ? undefined : given;
    const [context, global] = scripts.newContext(sandbox);
    const result = sandbox ?? global;
    contexts.set(result, context);
    setPrivate(result, 'contextify_context_private_symbol', context);
    setPrivate(result, 'host_defined_option_symbol', id);
    return result;
  },
  isContext: (sandbox: object) => contexts.has(sandbox),

  compileFunction(text: string, url: string, line: number, column: number, ...[, , sandbox, extensions, parameters, id]: unknown[]) {
    if ((extensions as unknown[] | undefined)?.length) world.unsupported(EXTENSIONS);
    const source = sourceOf(text, url, line, column);
    const made = pointingAtFault(true, () => scripts.compileFunction(source, (parameters as string[]) ?? [], contextOf(sandbox)));
    identify(made, url, id);
    return { function: made, ...commentsOf(text) };
  },

  compileFunctionForCJSLoader(text: string, url: string, _: unknown, detectsModules: boolean) {
    referrerIds.set(url, symbol('vm_dynamic_import_default_internal'));
    try {
      const made = pointingAtFault(true, () => scripts.compileFunction(sourceOf(text, url), COMMONJS));
      return { function: made, canParseAsESM: false, ...commentsOf(text) };
    } catch (error) {
      if (detectsModules && looksLikeModule(text, url, (error as Error).message)) return { canParseAsESM: true };
      throw error;
    }
  },

  containsModuleSyntax(text: string, url: string, _: unknown, withoutVariables: unknown) {
    const fault = faultOf(() => scripts.compileFunction(sourceOf(text, url), typeof withoutVariables === 'string' ? [] : COMMONJS));
    return fault !== undefined && looksLikeModule(text, url, fault.message);
  },
  shouldRetryAsESM: looksLikeModule,
});
ignore('contextify', 'startSigintWatchdog', 'stopSigintWatchdog', 'watchdogHasPendingSigint');

define('contextify', (target) => {
  assign(prototypeOf(target, 'ContextifyScript'), {
    runInContext(this: Members, sandbox: unknown) {
      return scripts.runScript(compiledScripts.get(this), contextOf(sandbox));
    },
  });
});

provide('errors', {
  getErrorSourcePositions(error: unknown) {
    const [scriptResourceName, lineNumber, column = 1, sourceLine] = scripts.placeOf(error) ?? [];
    return { sourceLine, scriptResourceName, lineNumber, startColumn: column - 1 };
  },
});
