// What every libuv handle and request has: an async id, `ref` and `close`.
import { ACTIVE_LISTS, classOf } from '../../../agent/node/shared/table.ts';
import type { Fn, Members } from '../../../agent/node/shared/types.ts';
import { contextOf, destroyAsync, fromLoop, initAsync } from './callbacks.ts';
import { logged, makeUp } from './log.ts';
import { activeHandles, isReferenced, setReferenced, stopWaiting, wait } from './loop.ts';
import { define, onConstruct, provide, symbol } from './registry.ts';

/** The classes whose objects are async resources from the start. Requests become so when they are sent. */
const TYPES: Record<string, string> = {
  FSReqCallback: 'FSREQCALLBACK',
  TTY: 'TTYWRAP',
  UDP: 'UDPWRAP',
  Process: 'PROCESSWRAP',
  Signal: 'SIGNALWRAP',
  FSEvent: 'FSEVENTWRAP',
  StatWatcher: 'STATWATCHER',
  ChannelWrap: 'DNSCHANNEL',
};
const closed = new WeakSet<object>();
let lastHandle = 0;

export const isClosed = (handle: object) => closed.has(handle);

onConstruct('*', (self, [kind], name) => {
  if (name === 'TCP' || name === 'Pipe') initAsync(self, `${name.toUpperCase()}${kind === 1 ? 'SERVER' : ''}WRAP`);
  else if (name.endsWith('Job')) initAsync(self, `${name.slice(0, -'Job'.length).toUpperCase()}REQUEST`);
  else if (TYPES[name]) initAsync(self, TYPES[name]);
});

/** `channel` names the handle, if it has one. */
export function closeHandle(handle: object, callback: unknown, channel?: string): void {
  if (closed.has(handle)) return;
  closed.add(handle);
  stopWaiting(handle);
  if (typeof callback !== 'function') {
    destroyAsync(handle);
    return;
  }
  const given = logged<string>(channel ? `close ${channel}` : 'close');
  const run = () => {
    fromLoop(contextOf(handle), () => (callback as Fn).call(handle));
    destroyAsync(handle);
  };
  const cause = channel ?? given ?? makeUp('close', `new handle ${++lastHandle}`);
  wait({ kind: 'close', cause, isLogged: given !== undefined, run });
}

const ofResources = {
  getAsyncId(this: object) {
    return (contextOf(this) ?? initAsync(this, this.constructor.name.toUpperCase())).id;
  },
  asyncReset(this: object, resource: object) {
    initAsync(this, 'TCPWRAP', resource);
  },
  getProviderType: () => 0,
  getAsyncContextFrameForDebuggingOnly(this: object) {
    return contextOf(this)?.frame;
  },
};

const ofHandles = {
  ref(this: object) {
    setReferenced(this, true);
  },
  unref(this: object) {
    setReferenced(this, false);
  },
  hasRef(this: object) {
    return !closed.has(this) && isReferenced(this);
  },
  close(this: object, callback: unknown) {
    closeHandle(this, callback);
  },
};

define('*', (target) => {
  for (const value of Object.values(target)) {
    const prototype = typeof value === 'function' ? (value.prototype as Members | undefined) : undefined;
    if (prototype?.getAsyncId) Object.assign(prototype, ofResources);
    if (prototype?.hasRef) Object.assign(prototype, ofHandles);
  }
});
define('signal_wrap', (target) => {
  (target.Signal as Fn).prototype.stop = function (this: object) {
    stopWaiting(this);
    return 0;
  };
});

/** Where the recorded list had an object that this run does not know of, an empty one of its class stands in. */
function activeList(member: string): object[] {
  const own =
    member === '_getActiveHandles' ? activeHandles().map((each) => ((each as Members)[symbol('owner_symbol')] ?? each) as object) : [];
  return (logged<string[]>(member) ?? makeUp(member, own.map(classOf))).map((name) => {
    const at = own.findIndex((object) => classOf(object) === name);
    return at < 0 ? Object.create({ constructor: { name } }) : own.splice(at, 1)[0];
  });
}

provide('process_methods', Object.fromEntries(ACTIVE_LISTS.map((member) => [member, () => activeList(member)])));
