// From Node 22 on, the process that `node --test` starts has no inspector, which the agent needs. So it replaces
// itself with one that lacks the flag, and runner.ts makes that the test runner again.

/** The variable that takes the arguments across. */
const ARGUMENTS = 'RETAKE_TEST_RUNNER';

interface Arguments {
  execArgv: string[];
  argv: string[];
}

/** Returns only if this is not such a process, or its Node cannot do it. */
export function relaunchTestRunner(): void {
  const { execArgv, argv, execve } = process as unknown as Arguments & { execve?(path: string, args: string[], env: object): never };
  if (!execve || process.channel || !execArgv.includes('--test') || execArgv.some((flag) => flag.startsWith('--watch'))) return;
  const flags = execArgv.filter((flag) => flag !== '--test' && flag !== '--');
  try {
    // The script is never run.
    execve(process.execPath, [process.argv0, ...flags, __filename], { ...process.env, [ARGUMENTS]: JSON.stringify({ execArgv, argv }) });
  } catch {
    // It is a worker thread.
  }
}

/** Gives a relaunched process the arguments that it had, and says whether this is one. */
export function restoreArguments(): boolean {
  const text = process.env[ARGUMENTS];
  if (text === undefined) return false;
  delete process.env[ARGUMENTS];
  Object.assign(process, JSON.parse(text) as Arguments);
  return true;
}
