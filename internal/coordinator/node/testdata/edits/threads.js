// Rule 10: what an edit changes reaches another thread through shared memory, polls and broadcasts.
const edited = false;
const { once } = require('node:events');
const { BroadcastChannel, MessageChannel, Worker, parentPort, receiveMessageOnPort, workerData } = require('node:worker_threads');

const words = edited ? ['changed', 'and', 'more', 'words'] : ['two', 'words'];

async function main() {
  const [flags, text] = [new Int32Array(new SharedArrayBuffer(12)), Buffer.from(new SharedArrayBuffer(64))];
  const { port1, port2 } = new MessageChannel();
  port1.postMessage(`before it left: ${words[0]}`);
  const news = new BroadcastChannel('news');
  const worker = new Worker(__filename, { workerData: { flags, memory: text.buffer, port: port2 }, transferList: [port2] });
  console.log(await once(worker, 'message'));

  // A synchronous call of the other thread.
  for (const word of words) {
    Atomics.store(flags, 0, 0);
    worker.postMessage(text.write(word));
    while (Atomics.load(flags, 0) === 0) Atomics.wait(flags, 0, 0);
    console.log(receiveMessageOnPort(port1).message, text.toString('utf8', 0, word.length));
  }

  Atomics.store(flags, 1, words.length);
  Atomics.notify(flags, 1);
  while (Atomics.load(flags, 2) === 0);
  console.log(flags[2]);

  for (const word of [...words, '']) news.postMessage(word);
  news.close();
  worker.on('message', console.log);
  console.log(await once(worker, 'exit'));
}

function work({ flags, memory, port }) {
  const text = Buffer.from(memory);
  const heard = [];
  const news = new BroadcastChannel('news');
  news.onmessage = ({ data }) => {
    if (data) return heard.push(data);
    parentPort.postMessage(heard);
    return process.exit(heard.length);
  };
  parentPort.on('message', (size) => {
    port.postMessage(text.write(text.toString('utf8', 0, size).toUpperCase()));
    Atomics.store(flags, 0, 1);
    Atomics.notify(flags, 0);
  });
  Atomics.waitAsync(flags, 1, 0).value.then(() => Atomics.store(flags, 2, 10 * flags[1]));
  parentPort.postMessage({
    get first() {
      return receiveMessageOnPort(port);
    },
  });
}

if (parentPort) work(workerData);
else main();
