// The calls that are logged: what the agent stores and the replay host answers from the log.
// Timers, streams, clocks and the content of files are modelled instead, in files of their own.
import type { Codec } from './codec.ts';
import { cryptoCalls } from './crypto.ts';
import type { Fn, Members } from './types.ts';

export interface Call {
  /** Picks the arguments that name the call. The default is all of them. */
  key?: (args: unknown[]) => unknown[];
  /** The arguments that it writes into. An empty object is always taken for one. */
  fills?: number[];
  /** The arrays of its binding that it writes into. */
  arrays?: string[];
  /** The properties of its receiver that it sets. */
  fields?: string[];
  /** The callbacks of its receiver that it causes to be called. A request's `oncomplete` is always known. */
  callbacks?: string[];
  /** The answer in an edited run, if the log has no such call. */
  guess?: unknown;
  /** It starts something outside, which an edited run cannot start a second time. */
  once?: boolean;
}

/**
 * Functions and `Class.method`s by binding. `*` stands for all of a binding's other functions, and
 * `Class.*` for a class's other methods; `*.*` is for every other class. null leaves a name out.
 */
type Table = Record<string, Record<string, Call | null>>;

const first = (count: number) => (args: unknown[]) => args.slice(0, count);
const strings = (args: unknown[]) => args.filter((arg) => typeof arg === 'string');
const plain: Call = {};
const succeeds: Call = { guess: 0 };
const fillsFirst: Call = { key: first(0), fills: [0] };
const byFirst: Call = { key: first(1) };

export interface SpawnOptions {
  timeout?: number;
  maxBuffer?: number;
  file: string;
  args?: string[];
  cwd?: string;
  envPairs?: string[];
  stdio?: { type: string; ipc?: boolean; handle?: object; input?: Uint8Array }[];
}

export function spawnOptions(args: unknown[]): SpawnOptions {
  if (typeof args[0] !== 'string') return args[0] as SpawnOptions;
  // Node 24 passes the options one by one.
  const [file, list, cwd, envPairs, stdio] = args;
  return { file, args: list, cwd, envPairs, stdio } as SpawnOptions;
}

/** The `extra` of a `spawnSync`: the milliseconds that it took, and its limits. */
export type Limited = [took: number, limits: string];
export const limitsOf = ({ timeout, maxBuffer }: SpawnOptions) => `${timeout} ${maxBuffer}`;

function command(args: unknown[]): unknown[] {
  const options = spawnOptions(args);
  return [options.file, options.args, options.cwd, options.stdio?.[0]?.input];
}

export const table: Table = {
  fs: {
    '*': plain,
    stat: { key: first(2) },
    lstat: { key: first(2) },
    fstat: { key: first(2) },
    open: { key: first(2) },
    openFileHandle: { key: first(2) },
    read: byFirst,
    readBuffers: { key: first(1), fills: [1] },
    writeBuffer: byFirst,
    writeBuffers: byFirst,
    writeString: byFirst,
    writeFileUtf8: byFirst,
    utimes: byFirst,
    futimes: byFirst,
    internalModuleStat: { key: strings },
    legacyMainResolve: null,
    'FileHandle.close': plain,
    'FileHandle.closeSync': plain,
    'FileHandle.releaseFD': plain,
    'StatWatcher.start': { callbacks: ['onchange'], guess: 0 },
  },
  fs_dir: { '*': plain, 'DirHandle.read': plain, 'DirHandle.close': plain },
  fs_event_wrap: { 'FSEvent.start': { callbacks: ['onchange'], guess: 0 } },
  modules: { '*': plain, setLazyPathHelpers: null, getCompileCacheEntry: null, saveCompileCacheEntry: null },
  cjs_lexer: { parse: plain },
  os: { '*': plain, getLoadAvg: fillsFirst, getOSInformation: null },
  process_methods: { chdir: plain, umask: plain },
  process: {
    uptime: plain,
    memoryUsage: plain,
    cpuUsage: { key: first(0) },
    threadCpuUsage: { key: first(0) },
    resourceUsage: plain,
    constrainedMemory: plain,
    availableMemory: plain,
    getActiveResourcesInfo: plain,
    getuid: plain,
    geteuid: plain,
    getgid: plain,
    getegid: plain,
    getgroups: plain,
    setuid: plain,
    seteuid: plain,
    setgid: plain,
    setegid: plain,
    setgroups: plain,
    initgroups: plain,
    loadEnvFile: plain,
    _kill: { guess: 0 },
  },
  credentials: { getTempDir: plain },
  performance: {
    loopIdleTime: { guess: 0 },
    uvMetricsInfo: plain,
    createELDHistogram: plain,
    '*.*': plain,
    'Histogram.percentiles': fillsFirst,
    'Histogram.record': { guess: undefined },
    'ELDHistogram.percentiles': fillsFirst,
  },
  options: { parseNodeOptionsEnvVar: plain },
  util: { parseEnv: plain },
  worker: {
    'Worker.startThread': { callbacks: ['onexit'], once: true },
    'Worker.stopThread': { guess: undefined },
    'Worker.getResourceLimits': plain,
    'Worker.loopIdleTime': succeeds,
    'Worker.loopStartTime': succeeds,
  },
  v8: {
    cachedDataVersionTag: plain,
    setFlagsFromString: plain,
    isStringOneByteRepresentation: plain,
    getCppHeapStatistics: plain,
    getHashSeed: plain,
    setHeapSnapshotNearHeapLimit: plain,
    startCpuProfile: plain,
    stopCpuProfile: plain,
    'GCProfiler.*': plain,
    updateHeapStatisticsBuffer: { arrays: ['heapStatisticsBuffer'] },
    updateHeapCodeStatisticsBuffer: { arrays: ['heapCodeStatisticsBuffer'] },
    updateHeapSpaceStatisticsBuffer: { arrays: ['heapSpaceStatisticsBuffer'] },
  },
  contextify: { 'ContextifyScript.createCachedData': plain },
  heap_utils: { triggerHeapSnapshot: plain, countObjectsWithPrototype: { key: first(0) } },
  inspector: { open: plain, url: { guess: undefined }, waitForDebugger: plain },
  watchdog: { 'TraceSigintWatchdog.*': succeeds },
  sea: { isSea: { guess: false } },
  report: { '*': plain },
  cares_wrap: { '*': plain, 'ChannelWrap.*': plain },
  block_list: { '*.*': plain },
  tty_wrap: { isTTY: { guess: false }, 'TTY.getWindowSize': fillsFirst, 'TTY.setRawMode': succeeds },
  tcp_wrap: { 'TCP.bind': succeeds, 'TCP.bind6': succeeds, 'TCP.getTypeOfService': succeeds },
  pipe_wrap: { 'Pipe.bind': succeeds, 'Pipe.fchmod': succeeds },
  udp_wrap: {
    'UDP.*': succeeds,
    'UDP.recvStart': { callbacks: ['onmessage', 'onerror'], guess: 0 },
    'UDP.getsockname': plain,
    'UDP.getpeername': plain,
    'UDP.send': plain,
    'UDP.send6': plain,
  },
  signal_wrap: { 'Signal.start': { callbacks: ['onsignal'], guess: 0 } },
  process_wrap: {
    'Process.spawn': { key: command, fields: ['pid'], callbacks: ['onexit'], once: true },
    'Process.kill': succeeds,
  },
  spawn_sync: { spawn: { key: command } },
  crypto: { '*': plain, '*.*': plain, ...cryptoCalls },
};

/** The functions of `process` that list live objects. Only the names of their classes are logged. */
export const ACTIVE_LISTS = ['_getActiveHandles', '_getActiveRequests'];
export const classOf = (object: object): string => object.constructor?.name ?? '';

/** The bindings whose objects answer according to all that they have been given. */
const REMEMBERING = ['crypto', 'block_list'];
const CHANGES = /^(?:init|update|set|add|generate)/;
/** Methods that every handle has, and that are modelled. */
export const OF_EVERY_HANDLE = /^(?:constructor|getAsync\w+|asyncReset|getProviderType|close|ref|unref|hasRef)$/;

/** One function to wrap. */
export interface Site {
  /** Such as `fs.stat` or `TCP.bind`. */
  name: string;
  owner: Members;
  member: string;
  binding: Members;
  call: Call;
  /** An object that it returns is known by the call. */
  remembers?: boolean;
}

export const isClass = (name: string, value: Fn) => /^[A-Z]/.test(name) && value.prototype !== undefined;

export function methodsOf(prototype: object | undefined): string[] {
  const names = new Set<string>();
  for (let at = prototype; at && at !== Object.prototype; at = Object.getPrototypeOf(at)) {
    for (const name of Object.getOwnPropertyNames(at)) {
      // On a prototype, an older Node's `onread` gives whatever lies in memory.
      if (name !== 'constructor' && name !== 'onread' && typeof Object.getOwnPropertyDescriptor(at, name)?.value === 'function')
        names.add(name);
    }
  }
  return [...names];
}

/** Lists the functions of a binding that the table covers. */
export function sitesOf(bindingName: string, binding: Members): Site[] {
  const calls = table[bindingName] ?? {};
  const find = (...names: string[]) => calls[names.find((name) => Object.hasOwn(calls, name)) ?? ''];
  const sites: Site[] = [];
  const remembers = REMEMBERING.includes(bindingName);
  for (const member of Object.getOwnPropertyNames(binding)) {
    const value = Object.getOwnPropertyDescriptor(binding, member)?.value;
    if (typeof value !== 'function') continue;
    if (!isClass(member, value)) {
      const call = find(member, '*');
      if (call) sites.push({ name: `${bindingName}.${member}`, owner: binding, member, binding, call, remembers });
      continue;
    }
    for (const method of methodsOf(value.prototype)) {
      const name = `${member}.${method}`;
      let call = OF_EVERY_HANDLE.test(method) ? find(name) : find(name, `${member}.*`, '*.*');
      if (call === plain && member.endsWith('Job')) call = { callbacks: ['ondone'] };
      if (call) sites.push({ name, owner: value.prototype, member: method, binding, call, remembers });
    }
  }
  return sites;
}

/** Makes `action` run each time that one of a binding's classes has made an object. */
export function afterConstruct(binding: Members, name: string, action: (object: Members, args: unknown[]) => void): void {
  const original = binding[name] as Fn;
  function Class(...args: unknown[]) {
    const object = Reflect.construct(original, args, new.target === Class ? original : new.target);
    action(object, args);
    return object;
  }
  Class.prototype = original.prototype;
  binding[name] = Object.defineProperty(Object.setPrototypeOf(Class, original), 'name', { value: name });
}

/** Makes the arguments of a binding's constructors the start of their objects' histories. */
export function rememberArguments(bindingName: string, binding: Members, codec: Codec): void {
  if (!REMEMBERING.includes(bindingName)) return;
  const calls = table[bindingName] ?? {};
  for (const name of Object.getOwnPropertyNames(binding)) {
    const original = binding[name];
    // A random job's buffer is its output, and holds anything beforehand.
    if (typeof original !== 'function' || !isClass(name, original as Fn) || calls[`${name}.*`] === null || name === 'RandomBytesJob')
      continue;
    afterConstruct(binding, name, (object, args) => codec.histories.set(object, codec.sum(codec.name(name, args))));
  }
}

/** The name under which a call's outcome is logged. Taking it moves the receiver's history on. */
export function nameCall(site: Site, receiver: unknown, args: unknown[], codec: Codec): string {
  const key = site.call.key?.(args) ?? args;
  const history = codec.histories.get(receiver as object);
  if (history === undefined) return codec.name(site.name, key);
  const name = codec.name(`${site.name} ${history}`, key);
  if (CHANGES.test(site.member)) codec.histories.set(receiver as object, codec.sum(name));
  return name;
}

/** The argument, if there is one, through which a call will report its end. */
export function requestOf(args: unknown[]): Members | undefined {
  for (let i = 0; i < args.length; i++) {
    const arg = args[i] as Members | null;
    if (typeof arg === 'object' && arg !== null && typeof arg.oncomplete === 'function') return arg;
  }
  return undefined;
}
