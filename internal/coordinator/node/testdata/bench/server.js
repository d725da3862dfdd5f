// The servers that BenchmarkRecording loads: node server.js KIND PORT METER-PORT [REDIS]
// The second port tells the microseconds of processor time that the process has used.
const [kind, port, meterPort, redis] = process.argv.slice(2);

function application() {
  const app = require('express')();
  const large = 'Lorem ipsum '.repeat(8500);
  const client = redis && new (require('ioredis'))(`redis://${redis}`);
  const answers = {
    express: (req, res) => res.json({ id: req.params.id, name: 'Ada', tags: ['a', 'b'], at: Date.now() }),
    'express-100KB': (req, res) => res.send(req.params.id + large),
    'express-redis': async (req, res) => res.json({ visits: await client.incr(req.params.id) }),
  };
  return app.get('/users/:id', answers[kind]);
}

const { createServer } = require('node:http');

createServer((_req, res) => res.end(`${process.cpuUsage().user + process.cpuUsage().system}`)).listen(meterPort, '127.0.0.1');
createServer(kind === 'http' ? (_req, res) => res.end('Hello, world') : application()).listen(port, '127.0.0.1');
