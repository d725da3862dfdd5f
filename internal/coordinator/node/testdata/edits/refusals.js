// Rules 9 and 12: what the system refuses depends on what the edited run has opened, closed, made and removed.
const edited = false;
const fs = require('node:fs');
const net = require('node:net');
const { once } = require('node:events');
const { text } = require('node:stream/consumers');

const show = (what, action) => (async () => action())().then((result) => console.log(what, result), (error) => console.log(what, error.code));
const listen = async (server, port = 0) => (await once(server.listen(port, '127.0.0.1'), 'listening')) && server.address().port;
const ask = (port) => text(net.connect(port, '127.0.0.1'));
const greeter = () => net.createServer((socket) => socket.end('hello'));

(async () => {
  const server = greeter();
  const port = await listen(server);
  if (edited) await show('taken port', () => listen(greeter(), port));
  if (edited) server.close();
  await show('closed port', () => ask(port));
  if (edited) await show('asked again', () => ask(port));
  server.close();
  const first = greeter();
  const other = await listen(first);
  if (!edited) first.close();
  await show('port left open', () => ask(other));
  first.close();

  const curt = net.createServer((socket) => (edited ? socket.destroy() : socket.end().resume()));
  const halfOpen = net.connect({ port: await listen(curt), host: '127.0.0.1', allowHalfOpen: true }).on('error', () => {});
  await once(halfOpen.resume(), 'end');
  const write = () => new Promise((resolve, reject) => halfOpen.write('x', (error) => (error ? reject(error) : setTimeout(resolve, 50))));
  await show('late writes', () => write().then(write).then(write));
  halfOpen.destroy();
  curt.close();

  const fd = fs.openSync(__filename);
  fs.closeSync(fd);
  if (edited) await show('closed twice', () => fs.closeSync(fd));
  process.umask(edited ? 0o77 : 0o27);
  await show('mask', () => process.umask(0o22));
  if (edited) fs.mkdirSync('logs');
  await show('folder made', () => fs.writeFileSync('logs/a', 'a'));
  await show('and waited for', () => fs.promises.writeFile('logs/b', 'b'));
  if (!edited) fs.mkdirSync('cache');
  await show('folder not made', () => fs.writeFileSync('cache/a', 'a'));
  const folder = fs.mkdtempSync('made');
  fs.writeFileSync(`${folder}/key`, '', { mode: edited ? 0o600 : 0o644 });
  await show('mode', () => fs.statSync(`${folder}/key`).mode);
  fs.chmodSync(`${folder}/key`, edited ? 0o700 : 0o755);
  fs.utimesSync(`${folder}/key`, 1, edited ? 2.5 : 3);
  await show('changed mode and time', async () => [(await fs.promises.stat(`${folder}/key`)).mode, fs.statSync(`${folder}/key`).mtimeMs]);
  if (!edited) return;
  await show('not empty', () => fs.rmdirSync(folder));
  await show('no parent', () => fs.mkdirSync(`${folder}/a/b`));
  await show('a folder', () => fs.writeFileSync(folder, ''));
  await show('entered', () => process.chdir(folder) ?? fs.existsSync('key'));
})();
