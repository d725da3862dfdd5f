// Rule 10: bytes that come while an edit has paused the stream wait for it.
const edited = false;
const net = require('node:net');

const server = net.createServer({ pauseOnConnect: edited }, async (socket) => {
  if (edited) await new Promise((resolve) => setTimeout(resolve, 50));
  console.log(`${await socket.toArray()}`);
  server.close();
});
server.listen(0, '127.0.0.1', () => net.connect(server.address().port, '127.0.0.1').end('hello').resume());
