// Starts Node's library as its executable does.

import { HOOKS_MODULE } from '../../../agent/node/shared/hooks.ts';
import { atomicsPrimordials } from '../../../agent/node/shared/ports.ts';
import { PREPARATION, RELAUNCHED, TEST_RUNNER, whenPrepared } from '../../../agent/node/shared/runner.ts';
import { type Fn, type Members, STARTED } from '../../../agent/node/shared/types.ts';
import { startAtomics } from './atomics.ts';
import { fromLoop, resumeAsyncIds } from './callbacks.ts';
import { startCalls } from './calls.ts';
import { startClocks, unloggedPrimordials } from './clocks.ts';
import { env } from './environment.ts';
import { areHooksBypassed, bypassHooks } from './hooks.ts';
import { exitInfo } from './lifecycle.ts';
import { startLoaders } from './loaders.ts';
import { codec, edited, runtime, start } from './log.ts';
import { handlers } from './loop.ts';
import { watchResolution } from './modules.ts';
import { engine, world } from './native.ts';
import { startLoop, startPerformance } from './performance.ts';
import { binding, define, ignore, library, nothing, privateSymbol, provide } from './registry.ts';
import { startSignals } from './signals.ts';
import { thread } from './threads.ts';
import { startWeak } from './weak.ts';
import { greet, identify } from './workers.ts';

const primordials: Members = Object.create(null);
/** For the modules that were loaded before the agent, and after it. */
let earlyPrimordials = primordials;
let latePrimordials: Members | undefined;
let internalBinding: unknown;

function runScript(id: string, scope: Members): void {
  engine.compileBuiltin(id, Object.keys(scope))(...Object.values(scope));
}

define('builtins', (target) => {
  const parameters = ['exports', 'require', 'module', 'process', 'internalBinding', 'primordials'];
  Object.assign(target, {
    hasCachedBuiltins: () => true,
    setInternalLoaders(given: unknown, require: typeof library.require) {
      internalBinding = given;
      library.require = require;
    },
    compileFunction(id: string): Fn {
      const load = engine.compileBuiltin(id, parameters);
      return (...args) => {
        load(...args.slice(0, -1), latePrimordials ?? earlyPrimordials);
        if (id === HOOKS_MODULE && !thread.isLoader) bypassHooks(args[0] as Members);
      };
    },
  });
  Object.defineProperty(target, 'natives', {
    get: () => Object.fromEntries((target.builtinIds as string[]).map((id) => [id, engine.builtinSource(id)])),
  });
});

provide('process_methods', {
  patchProcessObject: (process: Members) => Object.assign(process, codec.decode(start.process)),
  _rawDebug: nothing,
});
ignore('inspector', 'emitProtocolEvent', 'asyncTaskScheduled', 'asyncTaskCanceled', 'asyncTaskStarted', 'asyncTaskFinished');
provide('inspector', {
  console: {},
  isEnabled: () => false,
  consoleCall(this: unknown, _inspected: Fn, method: Fn, ...args: unknown[]) {
    return method.apply(this, args);
  },
});
ignore('diagnostics_channel', 'notifyChannelActive', 'notifyChannelInactive');
// No native code publishes, so every channel can share one count of subscribers.
provide('diagnostics_channel', { getOrCreateChannelIndex: () => 0, linkNativeChannel: nothing });
ignore('profiler', 'setCoverageDirectory', 'setSourceMapCacheGetter', 'startCoverage', 'takeCoverage', 'stopCoverage', 'endCoverage');
ignore('wasm_web_api', 'setImplementation');
ignore('http2', 'setCallbackFunctions');

function makeProcess(): Members {
  // Its prototype is one of its own, to which the library adds EventEmitter's.
  const Process = Object.defineProperty(function () {}, 'name', { value: 'process' });
  const process = Object.assign(Object.create(Process.prototype), codec.decode(start.process), { env });
  process[privateSymbol('exit_info_private_symbol')] = exitInfo;
  return process;
}

function bootstrap(): void {
  const privateSymbols = binding('util').privateSymbols;
  const perIsolateSymbols = binding('symbols');
  for (const name of ['primordials', 'domexception', 'messageport']) {
    runScript(`internal/per_context/${name}`, { exports: library.perContext, primordials, privateSymbols, perIsolateSymbols });
  }
  earlyPrimordials = Object.create(primordials, unloggedPrimordials);
  const process = makeProcess();
  library.process = process;
  // V8 has a console of its own, to which the library adds.
  Object.defineProperty(globalThis, 'console', { value: {}, writable: true, configurable: true });
  runScript('internal/bootstrap/realm', { process, getLinkedBinding: binding, getInternalBinding: binding, primordials });
  const not = binding('worker').isMainThread ? '' : 'not_';
  for (const name of [
    'node',
    'web/exposed-wildcard',
    'web/exposed-window-or-worker',
    `switches/is_${not}main_thread`,
    `switches/does_${not}own_process_state`,
  ]) {
    runMainScript(`internal/bootstrap/${name}`);
  }
}

function runMainScript(id: string, require: (id: string) => unknown = library.require): void {
  runScript(id, { process: library.process, require, internalBinding, primordials });
}

/** The agent was the first module to be preloaded, and the log begins there. */
function startAtPreload(): void {
  type Loader = { _preloadModules(paths: string[]): void; _load: Fn };
  const { Module } = library.require<{ Module: Loader }>('internal/modules/cjs/loader');
  const { _preloadModules, _load } = Module;
  Module._preloadModules = (paths) => {
    Module._preloadModules = _preloadModules;
    Module._load = () => {
      Module._load = _load;
      startLogging();
    };
    _preloadModules(paths);
  };
}

function startLogging(): void {
  Object.defineProperty(library.process, STARTED, {});
  startCalls();
  startClocks();
  startPerformance();
  startAtomics();
  startWeak();
  latePrimordials = Object.create(primordials, atomicsPrimordials());
  if (edited) watchResolution();
  startLoaders();
  startSignals();
  resumeAsyncIds();
  runtime.started = true;
  engine.setBooting(false);
}

const getOptionValue = (name: string) => library.require<{ getOptionValue: Fn }>('internal/options').getOptionValue(name);

function mainScript(): string {
  const [, script] = start.process.argv as string[];
  if (getOptionValue('[has_eval_string]') && !getOptionValue('--interactive')) return 'eval_string';
  if (getOptionValue('--check')) return 'check_syntax';
  if (getOptionValue('--test')) return 'test_runner';
  if (getOptionValue('--watch')) return 'watch_mode';
  if (script !== undefined && script !== '-') return 'run_main_module';
  return getOptionValue('--interactive') || start.stdio[0] === 'TTY' ? world.unsupported('the REPL') : 'eval_stdin';
}

function runRelaunched(): void {
  const preparation = library.require<Record<'prepareMainThreadExecution' | 'markBootstrapComplete', Fn>>(PREPARATION);
  preparation.prepareMainThreadExecution(false);
  preparation.markBootstrapComplete();
  runMainScript(TEST_RUNNER, whenPrepared(library.require));
}

handlers.main = ({ input }) => {
  if (input) identify(input);
  if (thread.isLoader && areHooksBypassed()) world.end();
  engine.setBooting(true);
  bootstrap();
  startAtPreload();
  fromLoop({ id: 1, trigger: 0, resource: {}, frame: undefined }, () =>
    getOptionValue(RELAUNCHED) ? runRelaunched() : runMainScript(`internal/main/${input ? 'worker_thread' : mainScript()}`),
  );
  if (input) greet(input);
  startLoop();
  return undefined;
};
