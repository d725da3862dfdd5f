// Worker threads, their messages and their ends.
const { Worker, isMainThread, parentPort, workerData, MessageChannel } = require('node:worker_threads');
const { once } = require('node:events');

if (isMainThread) {
  (async () => {
    const worker = new Worker(__filename, { workerData: { seed: Math.random() } });
    const { port1, port2 } = new MessageChannel();
    worker.postMessage({ port: port2, bytes: Uint8Array.of(1, 2) }, [port2]);
    console.log(await once(port1, 'message'), await once(worker, 'exit'));
    const failing = new Worker('setTimeout(() => { throw new RangeError(`${Math.random()}`); })', { eval: true });
    console.log((await once(failing, 'error'))[0].message);
    const endless = new Worker('setInterval(() => {}, 1000); require("node:worker_threads").parentPort.postMessage(1)', { eval: true });
    await once(endless, 'message');
    console.log(await endless.terminate());
  })();
} else {
  parentPort.once('message', ({ port, bytes }) => {
    console.log('printed by a worker');
    port.postMessage(new Map([[workerData.seed, [bytes, Math.random(), Date.now()]]]));
    port.close();
  });
}
