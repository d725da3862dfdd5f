// What a process learns of itself and of its machine.
const os = require('node:os');
const v8 = require('node:v8');
const dns = require('node:dns');
const { PerformanceObserver, monitorEventLoopDelay, createHistogram } = require('node:perf_hooks');

console.log(process.pid, process.ppid, process.argv, process.execArgv, process.title, process.versions.node, process.uptime());
console.log(process.env.PATH, process.env.UNSET, 'SHELL' in process.env, Object.keys(process.env).length, process.env.NODE_OPTIONS);
process.env.ADDED = 1;
console.log(process.env.ADDED, { ...process.env }.PATH, process.umask(), process.getuid());
console.log(process.memoryUsage(), process.memoryUsage.rss(), process.cpuUsage(), process.resourceUsage().maxRSS, v8.getHeapStatistics());
console.log(os.hostname(), os.cpus().length, os.loadavg(), os.freemem(), os.uptime(), os.type(), os.userInfo(), os.networkInterfaces(), os.homedir());
console.log(new Date().toString(), (1234.5).toLocaleString('de-DE'), performance.timeOrigin, performance.eventLoopUtilization());
new PerformanceObserver((list) => console.log(list.getEntries().map((entry) => entry.duration))).observe({ type: 'measure' });
performance.measure('since', performance.mark('start').name);
const histogram = createHistogram();
histogram.record(5);
const delays = monitorEventLoopDelay({ resolution: 1 });
delays.enable();
console.time('timed');
dns.lookup('localhost', { all: true }, async (error, addresses) => {
  console.log(error, addresses, await dns.promises.lookupService('127.0.0.1', 22).catch((failure) => failure.code));
  console.timeEnd('timed');
  delays.disable();
  console.log(histogram.max, histogram.percentiles, delays.mean, performance.nodeTiming.loopStart);
  const alive = setInterval(() => {}, 1000);
  process.once('SIGUSR2', (signal) => console.log(signal, clearInterval(alive)));
  process.kill(process.pid, 'SIGUSR2');
});
process.emitWarning('mind this');
process.env.TZ = 'Asia/Tokyo';
console.log(new Date(0).getHours(), `${new Date(0)}`, process._getActiveHandles().map((handle) => handle.constructor.name));
require('node:util').log?.('with the time');
