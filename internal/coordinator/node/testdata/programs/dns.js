// The resolver, against a name server of our own that gives one address for every name.
const dgram = require('node:dgram');
const { Resolver } = require('node:dns/promises');

const server = dgram.createSocket('udp4').on('message', (query, from) => {
  const question = query.subarray(12, query.indexOf(0, 12) + 5);
  const known = !question.includes('missing');
  const header = Buffer.of(query[0], query[1], 0x81, known ? 0x80 : 0x83, 0, 1, 0, known ? 1 : 0, 0, 0, 0, 0);
  const answer = Buffer.of(0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4, 127, 0, 0, Math.random() * 255);
  server.send(known ? [header, question, answer] : [header, question], from.port, from.address);
});
server.bind(0, '127.0.0.1', async () => {
  const resolver = new Resolver();
  resolver.setServers([`127.0.0.1:${server.address().port}`]);
  console.log(await resolver.resolve4('known.test', { ttl: true }), await resolver.resolve4('missing.test').catch((error) => error.message));
  server.close();
});
