// What an edit is told of the machine and the process when the recorded run never asked. The report lists each answer.
import { models } from './calls.ts';
import { codec, runtime, start } from './log.ts';
import { engine } from './native.ts';

const MB = 1 << 20;
const USER = { uid: 1000, gid: 1000, username: 'user', homedir: '/home/user', shell: '/bin/sh' };
const HEAP = { rss: 64 * MB, heapTotal: 32 * MB, heapUsed: 16 * MB, external: 2 * MB, arrayBuffers: MB };
const COUNTERS = `sharedMemorySize unsharedDataSize unsharedStackSize minorPageFault majorPageFault swappedOut fsRead fsWrite
  ipcSent ipcReceived signalsCount voluntaryContextSwitches involuntaryContextSwitches`.split(/\s+/);

/** Milliseconds since the process began. */
const age = () => runtime.time - start.clocks.wall + start.clocks.performance;
/** In microseconds, as for a process that is busy a tenth of the time. */
const cpuTime = () => Math.round(age() * 100);

function cpuUsage([since]: unknown[]) {
  const { user = 0, system = 0 } = (since ?? {}) as { user?: number; system?: number };
  return { user: Math.max(0, cpuTime() - user), system: Math.max(0, -system) };
}

const estimates: Record<string, (args: unknown[]) => unknown> = {
  'process.memoryUsage': () => HEAP,
  'process.rss': () => HEAP.rss,
  'process.cpuUsage': cpuUsage,
  'process.threadCpuUsage': cpuUsage,
  'process.resourceUsage': () => ({
    userCPUTime: cpuTime(),
    systemCPUTime: 0,
    maxRSS: HEAP.rss >> 10,
    ...Object.fromEntries(COUNTERS.map((name) => [name, 0])),
  }),
  'process.constrainedMemory': () => 0,
  'process.availableMemory': () => 4096 * MB,
  'process.getActiveResourcesInfo': () => [],
  'process.getuid': () => USER.uid,
  'process.geteuid': () => USER.uid,
  'process.getgid': () => USER.gid,
  'process.getegid': () => USER.gid,
  'process.getgroups': () => [USER.gid],
  'credentials.getTempDir': () => undefined,
  'os.getHostname': () => 'localhost',
  'os.getHomeDirectory': () => USER.homedir,
  // Later versions of the library take the fields as a list.
  'os.getUserInfo': () => (engine.builtinSource('os').includes('user[0]') ? Object.values(USER) : USER),
  'os.getUptime': () => 3600 + age() / 1000,
  'os.getTotalMem': () => 8192 * MB,
  'os.getFreeMem': () => 4096 * MB,
  'os.getLoadAvg': () => undefined,
  'os.getPriority': () => 0,
  'os.getAvailableParallelism': () => 1,
  'os.getCPUs': () => ['unknown', 0, 0, 0, 0, 0, 0],
  'os.getInterfaceAddresses': () => ['lo', '127.0.0.1', '255.0.0.0', 'IPv4', '00:00:00:00:00:00', true, -1],
  'v8.updateHeapStatisticsBuffer': () => undefined,
  'v8.updateHeapCodeStatisticsBuffer': () => undefined,
  'v8.updateHeapSpaceStatisticsBuffer': () => undefined,
};

for (const [site, estimate] of Object.entries(estimates)) {
  models[site] = { simulate: (args, known) => (known ? undefined : { result: codec.encode(estimate(args)), guessed: true }) };
}

let latestMask: number | undefined;

models['process_methods.umask'] = {
  simulate([given], known) {
    const before = latestMask;
    if (typeof given === 'number') latestMask = given & 0o777;
    return before === undefined ? (known ?? { result: 0o22, guessed: true }) : { result: before };
  },
};

// A reading from another moment would make time stand still or go back.
models['process.uptime'] = { simulate: (_args, _known, _, isTimely) => (isTimely ? undefined : { result: age() / 1000, guessed: true }) };
