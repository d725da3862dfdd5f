// Rule 16: an edit may use parts of Node that the recorded run never loaded.
const edited = false;
if (edited) {
  const names = 'assert async_hooks child_process crypto dgram dns events http http2 https net os perf_hooks readline stream/web tls tty util v8 vm worker_threads zlib';
  for (const name of names.split(' ')) console.log(name, typeof require(`node:${name}`));
  const crypto = require('node:crypto');
  console.log(crypto.randomUUID().length, crypto.randomBytes(4).equals(crypto.randomBytes(4)), structuredClone([1]), process.env.RETAKE_UNSET);
  const { port1, port2 } = new MessageChannel();
  port2.once('message', (message) => console.log(message, port2.close()));
  port1.postMessage('through a new channel');
}
console.log('done');
