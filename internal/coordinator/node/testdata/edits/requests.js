// Rules 8, 10, 11 and 12: requests and responses that change, go away and are new.
const edited = false;
const http = require('node:http');
const { once } = require('node:events');

const server = http.createServer(async (req, res) => {
  const body = `${await req.toArray()}`;
  console.log('served', req.url, body);
  if (edited && req.url === '/dropped') return req.socket.destroy();
  res.end(edited ? body.toUpperCase().repeat(3) : body);
});
server.listen(0, '127.0.0.1', async () => {
  const ask = async (path, body) => {
    const req = http.request({ host: '127.0.0.1', port: server.address().port, path, method: 'POST', agent: false }).end(body);
    console.log(await once(req, 'response').then(async ([res]) => `${await res.toArray()}`, (error) => error.code));
  };
  await ask('/changed', edited ? 'a new body' : 'old');
  await ask('/dropped', 'x');
  if (edited) await ask('/new', 'added');
  await ask('/last', 'y');
  if (!edited) await ask('/removed', 'z');
  server.close(() => console.log('closed'));
});
