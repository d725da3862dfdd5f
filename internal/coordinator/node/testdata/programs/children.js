// Other programs, and other Node processes with an IPC channel.
const { execSync, execFile, spawn, fork } = require('node:child_process');
const { once } = require('node:events');
const net = require('node:net');
const { promisify } = require('node:util');

if (process.send) {
  process.on('message', (message, socket) => {
    if (socket) return socket.end(`from child ${Math.random()}`);
    process.send({ ...message, roll: Math.random(), mark: process.env.MARK });
  });
} else {
  (async () => {
    console.log(`${execSync('date +%N')}`, await promisify(execFile)('sh', ['-c', 'echo $$; exit 3']).catch((error) => [error.code, error.stdout]));
    console.log((await once(spawn('no-such-program'), 'error'))[0].code);
    const cat = spawn('cat');
    cat.stdin.end(`${Math.random()}`);
    console.log(`${await cat.stdout.toArray()}`);
    const sleeper = spawn('sleep', ['60']);
    sleeper.kill();
    console.log(await once(sleeper, 'exit'));
    const piped = spawn(process.execPath, ['-e', 'process.stdin.on("data", (text) => console.log(`${text}`, Math.random()))']);
    piped.stdin.end('through standard input');
    console.log(`${await piped.stdout.toArray()}`);
    for (const serialization of ['json', 'advanced']) {
      const child = fork(__filename, { serialization, env: { ...process.env, MARK: serialization } });
      child.send({ when: new Date() });
      console.log((await once(child, 'message'))[0]);
      const server = net.createServer({ pauseOnConnect: true }, (socket) => child.send('take this', socket)).listen(0, '127.0.0.1');
      await once(server, 'listening');
      console.log(`${await net.connect(server.address().port, '127.0.0.1').toArray()}`);
      server.close();
      await once(server, 'close');
      child.disconnect();
      console.log(await once(child, 'exit'));
    }
  })();
}
