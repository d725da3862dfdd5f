// Makes a relaunched process what it would have been with `--test`.
import { after, binding, primordials, requireBuiltin, scopeOf } from './internals.ts';
import { RELAUNCHED, TEST_RUNNER, whenPrepared } from './shared/runner.ts';
import type { Fn, Members } from './shared/types.ts';

export function becomeTestRunner(): void {
  const addFlag = (values: unknown) => Object.assign(values as object, { '--test': true, [RELAUNCHED]: true });
  const options = requireBuiltin<Record<string, Fn>>('internal/options');
  // The library keeps what it has asked of the binding, and the log's description asks again.
  addFlag(scopeOf(options.getOptionValue).optionsDict);
  (options.getOptionsAsFlagsFromBinding?.() as string[] | undefined)?.push('--test');
  after(binding('options'), 'getCLIOptionsValues', (_, _args, values) => addFlag(values));
  after(binding('options'), 'getOptionsAsFlags', (_, _args, flags) => (flags as string[]).push('--test'));
  const main = binding<{ compileFunction(id: string): Fn }>('builtins').compileFunction(TEST_RUNNER);
  const { Module } = requireBuiltin<{ Module: Members }>('internal/modules/cjs/loader');
  const { runMain } = Module;
  Module.runMain = () => {
    Module.runMain = runMain;
    main(process, whenPrepared(requireBuiltin), binding, primordials);
  };
}
