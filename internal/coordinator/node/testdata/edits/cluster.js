// Rule 12: a new connection to a cluster is passed to a worker, as the recorded ones are.
const edited = false;
const cluster = require('node:cluster');
const net = require('node:net');

const ask = (port, text) => new Promise((resolve) => net.connect(port, '127.0.0.1').end(text).on('data', (answer) => resolve(`${answer}`)));

if (cluster.isPrimary) {
  cluster.fork().on('listening', async ({ port }) => {
    console.log(await ask(port, edited ? 'changed' : 'recorded'));
    if (edited) console.log(await Promise.all([ask(port, 'new'), ask(port, 'newer')]));
    cluster.disconnect(() => console.log('done'));
  });
} else {
  net.createServer((socket) => socket.on('data', (text) => socket.end(`${text} from ${socket.remoteAddress}`))).listen(0, '127.0.0.1');
}
