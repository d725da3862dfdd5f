// An HTTP server and client: keep-alive, chunks, trailers, upgrades, large bodies and malformed requests.
const http = require('node:http');
const net = require('node:net');
const { once } = require('node:events');

const server = http.createServer(async (req, res) => {
  const size = Buffer.concat(await req.toArray()).length;
  console.log(req.method, req.url, req.httpVersion, req.rawHeaders, req.trailers, size);
  if (req.url === '/empty') return res.writeHead(204).end();
  res.writeHead(200, { trailer: 'x-roll' });
  res.write('x'.repeat(size));
  res.addTrailers({ 'x-roll': Math.random() });
  res.end();
});
server.on('upgrade', (_req, socket, head) => socket.end(`HTTP/1.1 101 Switching\r\nconnection: upgrade\r\nupgrade: echo\r\n\r\n${head}!`));
server.on('clientError', (error, socket) => {
  console.log(error.code);
  socket.end('HTTP/1.1 400 Bad Request\r\n\r\n');
});
server.listen(0, '127.0.0.1', async () => {
  const { port } = server.address();
  const agent = new http.Agent({ keepAlive: true });
  const start = (options) => http.request({ host: '127.0.0.1', port, agent, ...options });
  const show = async (req) => {
    const [res] = await once(req, 'response');
    console.log(res.statusCode, res.statusMessage, res.headers, Buffer.concat(await res.toArray()).length, res.trailers, req.reusedSocket);
  };
  await show(start({ path: '/a?b=c' }).end());
  await show(start({ path: '/empty', method: 'HEAD' }).end());
  await show(start({ method: 'PUT' }).end(Buffer.alloc(1_000_000)));
  const chunked = start({ method: 'POST', headers: { expect: '100-continue' } });
  await once(chunked, 'continue');
  chunked.write('one');
  chunked.addTrailers({ sum: 1 });
  await show(chunked.end('two'));
  const [, socket, head] = await once(start({ headers: { connection: 'upgrade', upgrade: 'echo' } }).end(), 'upgrade');
  console.log(`${head}${await socket.toArray()}`);
  for (const text of [
    'GET /empty HTTP/1.1\r\nhost: a\r\n\r\nGET /empty HTTP/1.1\r\nhost: a\r\nconnection: close\r\n\r\n',
    'GET /empty HTTP/1.0\r\n\r\n',
    '\x16\x03\x01',
    'GET / HTTP/1.1\r\nbad name: 1\r\n\r\n',
    'GET / HTTP/4.2\r\n\r\n',
    'POST / HTTP/1.1\r\nhost: a\r\ncontent-length: x\r\n\r\n',
    'POST / HTTP/1.1\r\nhost: a\r\ncontent-length: 1\r\ncontent-length: 2\r\n\r\n',
    `GET / HTTP/1.1\r\nhost: ${'a'.repeat(20_000)}\r\n\r\n`,
  ]) {
    const raw = net.connect(port, '127.0.0.1');
    raw.write(text);
    console.log(JSON.stringify(`${await raw.toArray()}`));
  }
  server.close();
});
