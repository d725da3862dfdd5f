// Rule 10: changed messages reach a child process and a worker, and their answers come back.
const edited = false;
const { fork } = require('node:child_process');
const { once } = require('node:events');
const { Worker, parentPort, workerData } = require('node:worker_threads');

if (parentPort) {
  parentPort.once('message', (text) => parentPort.postMessage(`${workerData} ${text.length}`));
} else if (process.send) {
  process.on('message', (text) => process.send(text.toUpperCase()));
} else {
  (async () => {
    const text = edited ? 'a changed message' : 'old';
    const child = fork(__filename);
    child.send(text);
    console.log((await once(child, 'message'))[0]);
    child.disconnect();
    const worker = new Worker(__filename, { workerData: text });
    worker.postMessage(text);
    console.log(await once(worker, 'message'));
  })();
}
