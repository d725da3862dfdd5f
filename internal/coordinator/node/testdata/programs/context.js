// AsyncLocalStorage follows a request through every kind of callback.
const { AsyncLocalStorage, AsyncResource } = require('node:async_hooks');
const fs = require('node:fs');
const http = require('node:http');

const storage = new AsyncLocalStorage();
const say = (where) => console.log(where, storage.getStore());
const server = http.createServer((req, res) =>
  storage.run(req.url, async () => {
    setTimeout(say, Math.random() * 5, 'timer');
    setImmediate(say, 'immediate');
    process.nextTick(say, 'tick');
    fs.stat(__filename, () => say('file'));
    req.resume().on('end', AsyncResource.bind(() => say('bound')));
    await fs.promises.readFile(__filename);
    say('awaited');
    res.end(() => say('sent'));
  }),
);
server.listen(0, '127.0.0.1', async () => {
  const get = (path) =>
    new Promise((resolve) => http.get({ host: '127.0.0.1', port: server.address().port, path }, (res) => resolve(say('response'), res.resume())));
  await Promise.all(['/a', '/b'].map((path) => storage.run(`client ${path}`, get, path)));
  say('outside');
  server.close();
});

// A `before` hook runs ahead of the callback that tells the agent of its event.
const timed = new Set();
require('node:async_hooks').createHook({
  init: (id, type) => type === 'FSREQCALLBACK' && timed.add(id),
  before: (id) => timed.has(id) && fs.writeSync(1, `before ${Date.now()}\n`),
}).enable();
const domain = require('node:domain').create().on('error', (error) => console.log('domain', error.code));
domain.run(() => fs.readFile('/absent', domain.intercept(() => {})));
