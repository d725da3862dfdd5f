// Under an edit, a child or worker that is a host ends when that host does, and with its status.
import type { Json } from '../../../agent/node/shared/types.ts';
import { catchUp, type Relative, relatives } from './relatives.ts';

export interface Exit {
  /** Whether the callback that the log has, with these arguments, can come now. */
  isTimely(args: Json[]): boolean;
  /** The status with which it has ended, or the name of a signal that only this run has ended it with. */
  status(): number | string | undefined;
}

/** `wasOwn` says whether the logged end was of its own accord. One that came from outside still does. */
export function exitOf(host: Relative | undefined, wasOwn: (args: Json[]) => boolean): Exit | undefined {
  return (
    host && {
      isTimely(args) {
        catchUp(host);
        return (relatives.hasEnded(host) && !relatives.isSending(host)) || relatives.isStopped(host) || !wasOwn(args);
      },
      // Its end does not overtake what it sent before.
      status: () => (relatives.isSending(host) ? undefined : relatives.status(host)),
    }
  );
}
