// The preload. The rest of the agent is loaded only for a process that is to be recorded.
import { relaunchTestRunner, restoreArguments } from './relaunch.ts';
import { settings } from './settings.ts';
import { STARTED } from './shared/types.ts';

function isLauncher(): boolean {
  const script = /([^/\\]+?)(?:-\d[\w.-]*?)?(?:\.[cm]?js)?$/.exec(process.argv[1] ?? '')?.[1];
  return script !== undefined && settings.launchers.includes(script);
}

/** The first release of each version whose library a replay can boot. */
const OLDEST_MINORS: Record<number, number> = { 20: 11, 22: 0, 24: 0 };
const REMEDY = 'use Node 20 (from 20.11), 22 or 24';

const warn = (text: string) => (process as unknown as { _rawDebug(text: string): void })._rawDebug(`retake: ${text}`);

function start(): void {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  if (major < 20 || minor < (OLDEST_MINORS[major] ?? 0)) {
    warn(`process ${process.pid} is not recorded, because Node ${process.version} cannot be replayed; ${REMEDY}`);
    return;
  }
  if (!(major in OLDEST_MINORS)) warn(`Node ${process.version} is untested, and its replay may diverge; ${REMEDY}`);
  try {
    if (restoreArguments()) (require('./runner.ts') as typeof import('./runner.ts')).becomeTestRunner();
    require('./start.ts');
  } catch (error) {
    relaunchTestRunner();
    warn(`a thread of process ${process.pid}, on Node ${process.version}, is not recorded: ${error}`);
  }
}

if (!(STARTED in process) && !isLauncher()) {
  Object.defineProperty(process, STARTED, {});
  start();
}
