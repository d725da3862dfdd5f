// TCP, Unix and UDP sockets: backpressure, half-closes, resets and refusals.
const dgram = require('node:dgram');
const net = require('node:net');
const os = require('node:os');
const { once } = require('node:events');

async function listen(onSocket, ...where) {
  const server = net.createServer({ allowHalfOpen: true }, onSocket).listen(...where);
  await once(server, 'listening');
  return server;
}

(async () => {
  for (const where of [[0, '127.0.0.1'], [`${os.tmpdir()}/retake-test-${process.pid}.sock`]]) {
    const server = await listen((socket) => setTimeout(() => socket.pipe(socket), 20), ...where);
    const address = server.address();
    const client = net.connect(address.port ? { port: address.port, host: 'localhost' } : address);
    await once(client, 'connect');
    console.log(address, client.address(), client.remoteAddress, client.remotePort);
    let received = 0;
    client.on('data', (chunk) => (received += chunk.length));
    for (let i = 0; i < 3; i++) if (!client.write(Buffer.alloc(1_500_000, i))) await once(client, 'drain');
    client.end('é', 'latin1');
    await once(client, 'close');
    console.log(received, client.bytesRead, client.bytesWritten);
    server.close();
  }
  const rude = await listen((socket) => socket.once('data', () => socket.resetAndDestroy()), 0, '127.0.0.1');
  const { port } = rude.address();
  console.log(await listen(null, port, '127.0.0.1').catch((error) => error.code));
  const reset = net.connect(port, '127.0.0.1', () => reset.write('x'));
  console.log((await once(reset, 'error'))[0].message);
  await new Promise((resolve) => rude.close(resolve));
  console.log((await once(net.connect(port, '127.0.0.1'), 'error'))[0].message);

  const udp = dgram.createSocket('udp4').bind(0, '127.0.0.1');
  await once(udp, 'listening');
  udp.send('ping', udp.address().port, '127.0.0.1', (error, size) => console.log(error, size));
  console.log(await once(udp, 'message'));
  udp.close();
})();
