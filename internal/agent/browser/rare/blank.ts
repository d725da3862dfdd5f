// Frames with no page of their own, which editors fill and libraries borrow built-ins from.
// They belong to the host of the page that holds them.

import { hearWindow, logCommand, wrapCommands } from '../input.ts';
import { apply, defineProperty, type globals, wrap } from '../natives.ts';
import { wrapLogged, wrapMember } from '../opaque.ts';
import { nodeInterfaces } from '../shared/surface.ts';
import { recordStamps } from '../tasks.ts';

/** Starts to record such a frame. `lent` holds what it gets of the page's. */
export function recordBlankFrame(scope: typeof globalThis, lent: object): void {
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
}

/** Calls `postMessage` from the code of the frame in which its list of arguments was made, so that the message has that source. */
export function applyAsCaller(native: () => void, target: Window, args: unknown[]): void {
  let call: typeof apply = apply;
  try {
    call = args.constructor.constructor('f', 't', 'a', 'f.apply(t, a)');
  } catch {
    // The frame's policy forbids it, so the message seems to come from the page itself.
  }
  call(native, target, args);
}
