// Rule 2: what the recorded run never asked of the machine gets an estimate of the right shape.
const edited = false;
const os = require('node:os');

const shape = (value) => (typeof value === 'object' ? Object.entries(value).map(([key, field]) => `${key} ${typeof field}`) : typeof value);
const ofProcess = ['uptime', 'memoryUsage', 'cpuUsage', 'resourceUsage', 'getuid', 'umask'];
const ofSystem = ['hostname', 'uptime', 'totalmem', 'freemem', 'loadavg', 'homedir', 'tmpdir', 'userInfo', 'availableParallelism'];
if (edited) {
  for (const name of ofProcess) console.log(name, shape(process[name]()));
  for (const name of ofSystem) console.log(name, shape(os[name]()));
  console.log(shape(os.cpus()[0]), shape(Object.values(os.networkInterfaces())[0][0]), shape(require('node:v8').getHeapStatistics()));
  const before = process.uptime();
  setTimeout(() => console.log(process.uptime() > before), 20);
}
