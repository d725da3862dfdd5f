// fetch, whose parser is WebAssembly, with compression, streams, forms and aborts.
const http = require('node:http');
const zlib = require('node:zlib');

const server = http.createServer(async (req, res) => {
  if (req.url === '/slow') return;
  if (req.url === '/moved') return res.writeHead(302, { location: '/' }).end();
  const body = `${Buffer.concat(await req.toArray())}`;
  res.writeHead(200, { 'content-encoding': 'gzip' }).end(zlib.gzipSync(JSON.stringify({ body, roll: Math.random() })));
});
server.listen(0, '127.0.0.1', async () => {
  const base = `http://127.0.0.1:${server.address().port}`;
  const form = new FormData();
  form.set('file', new Blob(['größe']), 'a.txt');
  console.log(await (await fetch(base, { method: 'POST', body: form })).json());
  const moved = await fetch(`${base}/moved`);
  console.log(moved.redirected, [...moved.headers], await moved.clone().text(), (await moved.blob()).size);
  console.log(await fetch(`${base}/slow`, { signal: AbortSignal.timeout(20) }).catch((error) => error.name));
  server.close();
  server.closeAllConnections();
});
