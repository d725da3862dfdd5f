// A test runner that was relaunched (see relaunch.ts) loads its main script after the preloads, live and in a replay.

/** The option that marks one. */
export const RELAUNCHED = '[relaunched]';
export const TEST_RUNNER = 'internal/main/test_runner';
export const PREPARATION = 'internal/process/pre_execution';

/** The `require` for a main script in a process that is prepared already. */
export const whenPrepared = (load: (id: string) => unknown) => (id: string) =>
  id === PREPARATION ? new Proxy({}, { get: () => () => {} }) : load(id);
