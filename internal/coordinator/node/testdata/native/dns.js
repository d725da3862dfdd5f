const dgram = require('node:dgram');
const dns = require('node:dns');
const { once } = require('node:events');

const edited = false;

/** Gives every name but one an address and a text. */
function answer(query) {
  const question = query.subarray(12, query.indexOf(0, 12) + 5);
  const isMissing = question.includes('missing');
  const data = question.at(-3) === 1 ? [127, 0, 0, 9] : [2, 104, 105];
  const record = isMissing ? [] : [0xc0, 12, 0, question.at(-3), 0, 1, 0, 0, 0, 60, 0, data.length, ...data];
  return Buffer.from([query[0], query[1], 0x81, isMissing ? 0x83 : 0x80, 0, 1, 0, Number(!isMissing), 0, 0, 0, 0, ...question, ...record]);
}

async function main() {
  const server = dgram.createSocket('udp4', (query, from) => server.send(answer(query), from.port, from.address));
  await once(server.bind(0, '127.0.0.1'), 'listening');
  const resolver = new dns.promises.Resolver();
  resolver.setServers([`127.0.0.1:${server.address().port}`]);
  console.log(await resolver.resolve4('shop.test'), await resolver.resolveTxt('shop.test'));
  await resolver.resolve4('missing.test').catch((error) => console.log(error.code, error.syscall, error.hostname));
  server.close();
  console.log((await dns.promises.lookup('localhost', { all: true })).length > 0);
  if (edited) console.log(await dns.promises.lookup('localhost', { family: 4 }));
  dns.lookupService('127.0.0.1', 22, (error, name) => console.log(error, name));
}

main();
