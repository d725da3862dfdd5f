// Rule 10: changed bytes reach the other end of a Unix socket.
const edited = false;
const net = require('node:net');

const path = 'socket';
const server = net.createServer((socket) => socket.on('data', (data) => socket.end(`${data}`.toUpperCase())));
net.connect(path).on('error', ({ code }) => {
  console.log(code);
  server.listen(path, async () => {
    const ask = (text) => net.connect(path).end(text).toArray();
    console.log((await Promise.all([ask('the same'), ask(edited ? 'changed' : 'old')])).join());
    server.close();
  });
});
