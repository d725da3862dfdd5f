// Serves JSON until it is asked to stop. With no port, it stops as soon as it listens.
// Given `memory COUNT`, it serves itself with no socket and in one event. Given `sources`, it prints all the code that it has loaded.
const express = require('express');

const [mode, count] = process.argv.slice(2);
const port = Number(mode) || 0;
const app = express();
let visits = 0;
app.get('/users/:id', (req, res) => res.json({ id: req.params.id, name: 'Ada', roles: ['admin', 'author'], visit: ++visits, at: Date.now() }));
app.get('/stop', (_req, res) => res.end(() => server.close()));
const server = app.listen(port, '127.0.0.1', () => {
  if (mode === 'memory') askInMemory();
  if (mode === 'sources') printSources();
  if (!port) server.close();
});

function askInMemory() {
  const request = Buffer.from('GET /users/1 HTTP/1.1\r\nHost: localhost\r\nAccept: */*\r\n\r\n');
  const ask = () => visits < count && socket.push(request);
  const socket = new (require('node:stream').Duplex)({
    read() {},
    write: (_data, _encoding, done) => done(),
    writev(_chunks, done) {
      done();
      process.nextTick(ask);
    },
  });
  const own = require('node:http').createServer(app);
  own.emit('connection', socket);
  ask();
  process.on('exit', () => require('node:assert').equal(visits, count));
}

function printSources() {
  const natives = process.binding('natives');
  const builtIn = process.moduleLoadList.flatMap((entry) => natives[/^NativeModule (.*)/.exec(entry)?.[1]] ?? []);
  const files = Object.keys(require.cache).filter((path) => path.endsWith('.js'));
  console.log(JSON.stringify([...builtIn, ...files.map((path) => require('node:fs').readFileSync(path, 'utf8'))]));
}
