// Workers that share one port.
const cluster = require('node:cluster');
const http = require('node:http');
const { once } = require('node:events');

if (cluster.isWorker) {
  http.createServer((_req, res) => res.end(`${cluster.worker.id} ${Math.random()}`)).listen(0, '127.0.0.1');
} else {
  (async () => {
    const [[{ port }]] = await Promise.all([cluster.fork(), cluster.fork()].map((worker) => once(worker, 'listening')));
    for (let i = 0; i < 4; i++) {
      const [res] = await once(http.get({ host: '127.0.0.1', port, agent: false }), 'response');
      console.log(`${await res.toArray()}`);
    }
    cluster.disconnect(() => console.log('disconnected'));
  })();
}
