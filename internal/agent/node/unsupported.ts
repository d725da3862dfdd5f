// Says, when it happens, that the app has used something that a replay will stop at.
import { before, optionalBinding } from './internals.ts';
import { log } from './link.ts';
import type { Fn } from './shared/types.ts';
import { userPlace } from './stacks.ts';

/** `binding.function` or `binding.Class.method`, and what users call it. */
const UNSUPPORTED: Record<string, string> = {
  'http2.Http2Session.consume': 'HTTP/2',
  'inspector.Connection.dispatch': 'an inspector session',
  'js_stream.JSStream.readBuffer': 'TLS over a stream that is not a socket',
  'blob.createBlobFromFilePath': 'fs.openAsBlob',
  'url_pattern.URLPattern.exec': 'URLPattern',
  'url_pattern.URLPattern.test': 'URLPattern',
  'locks.request': 'navigator.locks',
  'wasi.WASI._setMemory': 'WASI',
  'heap_utils.createHeapSnapshotStream': 'a heap snapshot',
  'fs.FileHandle.readStart': 'a file handle read as a web stream',
};

const told = new Set<string>();

export function notice(what: string): void {
  if (!told.has(what)) log.notice(`${what} cannot be replayed`, userPlace());
  told.add(what);
}

export function noticeUnsupported(): void {
  for (const [path, what] of Object.entries(UNSUPPORTED)) {
    const [bindingName = '', first = '', method] = path.split('.');
    const members = optionalBinding(bindingName);
    const owner = method ? (members?.[first] as Fn | undefined)?.prototype : members;
    if (owner) before(owner, method ?? first, () => notice(what));
  }
}
