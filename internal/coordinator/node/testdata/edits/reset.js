// Rule 10: the other end learns whether a connection is now reset or closed.
const edited = false;
const net = require('node:net');

const server = net.createServer((socket) => socket.once('data', (how) => (`${how}` === 'reset' ? socket.resetAndDestroy() : socket.end())));
const ask = (how) =>
  new Promise((resolve) => {
    const socket = net.connect(server.address().port, '127.0.0.1', () => socket.write(how));
    socket.on('error', (error) => resolve(error.code)).on('end', () => resolve('end')).resume();
  });
server.listen(0, '127.0.0.1', async () => {
  for (const how of edited ? ['reset', 'close', 'reset', 'reset'] : ['reset', 'reset', 'close']) console.log(await ask(how));
  server.close();
});
