// Frames with no page of their own, which editors fill and libraries borrow built-ins from.
// They belong to the host of the page that holds them.

import { hearWindow, logCommand, wrapCommands } from './input.ts';
import { defineProperty, type globals, wrap } from './natives.ts';
import { wrapLogged, wrapMember } from './opaque.ts';
import { borrowable, nodeInterfaces } from './shared/surface.ts';
import { recordStamps } from './tasks.ts';

/** Returns the function that starts to record such a frame. */
export function recordBlankFrames(): (scope: typeof globalThis) => void {
  const lent = borrowable();
  return (scope) => {
    if (nodeInterfaces.includes(scope.Node)) return;
    nodeInterfaces.push(scope.Node);
    Object.assign(scope, lent);
    wrapLogged(scope as unknown as typeof globals);
    // The page's own is not recorded until it is first read.
    const set = (given: unknown) => defineProperty(scope, 'WebSocket', { value: given, writable: true });
    defineProperty(scope, 'WebSocket', { get: () => WebSocket, set });
    wrapCommands(scope);
    recordStamps(scope.Event.prototype);
    hearWindow(scope);
    const { prototype } = scope.Document;
    wrapMember(scope, 'Frame', 'getSelection', true);
    wrapMember(prototype, 'Frame', 'getSelection', true);
    wrapMember(prototype, 'Frame', 'activeElement', false);
    // Opening a document removes every listener.
    for (const name of ['open', 'write', 'writeln', 'close']) {
      wrap(prototype, name, (call) => {
        const result = logCommand('write', call);
        hearWindow(scope);
        return result;
      });
    }
  };
}
