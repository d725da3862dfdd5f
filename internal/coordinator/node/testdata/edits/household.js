// Rule 10: changed variables, files and signals reach a child and a worker.
const edited = false;
const { fork, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { Worker, parentPort } = require('node:worker_threads');

const word = edited ? 'new' : 'old';
const seen = () => `${process.env.WORD} ${fs.readFileSync('note', 'utf8')}`;

async function main() {
  fs.writeFileSync('note', word);
  const child = fork(__filename, { env: { WORD: word } });
  console.log((await once(child, 'message'))[0]);
  if (edited) child.kill('SIGINT');
  console.log(await once(child, 'exit'), fs.readFileSync('answer', 'utf8'));

  const sleep = spawn('sleep', ['0.3']);
  if (edited) sleep.kill();
  console.log(await once(sleep, 'exit'));

  process.env.WORD = word.toUpperCase();
  console.log(await once(new Worker(__filename), 'message'));

  for (const name of ['SIGHUP', 'SIGUSR2']) process.on(name, console.log);
  process.kill(process.pid, edited ? 'SIGHUP' : 'SIGUSR2');
  setTimeout(() => {}, 100);
}

if (parentPort) parentPort.postMessage(seen());
else if (process.send) {
  fs.writeFileSync('answer', `${word} answer`);
  process.send(seen());
  setTimeout(() => process.disconnect(), 700);
} else main();
