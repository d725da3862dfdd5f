// Worker threads, their messages and their ends.
const { Worker, isMainThread, parentPort, workerData, MessageChannel } = require('node:worker_threads');
const { once } = require('node:events');

if (isMainThread) {
  (async () => {
    const shared = new Float64Array(new SharedArrayBuffer(1 << 20));
    const worker = new Worker(__filename, { workerData: { seed: Math.random(), shared } });
    shared[9000] = Math.random();
    const { port1, port2 } = new MessageChannel();
    worker.postMessage({ port: port2, bytes: Buffer.from('pooled') }, [port2]);
    console.log(await once(port1, 'message'), await once(worker, 'exit'), shared[1]);
    const failing = new Worker('setTimeout(() => { throw new RangeError(`${Math.random()}`); })', { eval: true });
    console.log((await once(failing, 'error'))[0].message);
    const endless = new Worker('setInterval(() => {}, 1000); require("node:worker_threads").parentPort.postMessage(1)', { eval: true });
    await once(endless, 'message');
    console.log(await endless.terminate());
  })();
} else {
  parentPort.once('message', ({ port, bytes }) => {
    workerData.shared[1] = Math.random();
    console.log('printed by a worker', workerData.shared[9000]);
    port.postMessage(new Map([[workerData.seed, [bytes, Math.random(), Date.now()]]]));
    port.close();
  });
}
