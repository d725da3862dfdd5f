// The preload. The rest of the agent is loaded only for a process that is to be recorded.
import { settings } from './settings.ts';
import { STARTED } from './shared/types.ts';

function isLauncher(): boolean {
  const script = /([^/\\]+?)(?:-\d[\w.-]*?)?(?:\.[cm]?js)?$/.exec(process.argv[1] ?? '')?.[1];
  return script !== undefined && settings.launchers.includes(script);
}

if (!(STARTED in process) && !isLauncher()) {
  Object.defineProperty(process, STARTED, {});
  try {
    require('./start.ts');
  } catch (error) {
    (process as unknown as { _rawDebug(text: string): void })._rawDebug(
      `retake: a thread of process ${process.pid} is not recorded: ${error}`,
    );
  }
}
