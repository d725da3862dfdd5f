// Both ends are in this process, so an edit to a request reaches the server through the replay.
const { once } = require('node:events');
const https = require('node:https');
const net = require('node:net');
const { text } = require('node:stream/consumers');
const tls = require('node:tls');

const edited = false;
const words = edited ? ['changed, and longer', 'on a new connection'] : ['recorded'];
const cert = require('./pem.cjs');
const key = cert;
const secureContext = tls.createSecureContext({ key, cert });

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { host: '127.0.0.1', port: server.address().port, ca: cert };
}

async function overHttps() {
  const server = https.createServer({ key, cert }, async (request, response) => response.end(`${await text(request)} `.repeat(9000)));
  server.on('tlsClientError', () => {});
  const address = await listen(server);
  const [error] = await once(https.get({ ...address, ca: undefined }), 'error');
  console.log(error.code);
  for (const word of words) {
    const [response] = await once(https.request({ ...address, method: 'POST', agent: false }).end(word), 'response');
    const peer = response.socket.getPeerCertificate(true);
    console.log(peer.subject.CN, peer.issuerCertificate === peer, response.socket.getProtocol(), (await text(response)).length);
  }
  server.close();
}

async function withCallbacks() {
  const SNICallback = (name, done) => setImmediate(done, null, name === 'localhost' ? secureContext : undefined);
  const server = tls.createServer({ SNICallback, ALPNProtocols: ['echo'], maxVersion: 'TLSv1.2' }, (socket) => socket.pipe(socket));
  server.on('newSession', (_id, _data, done) => done());
  const address = await listen(server);
  const socket = tls.connect({ ...address, servername: 'localhost', ALPNProtocols: ['echo'] });
  socket.write('before the handshake, ');
  await once(socket, 'secureConnect');
  console.log(socket.alpnProtocol, socket.authorized, socket.getPeerX509Certificate().subject, await text(socket.end(words[0])));

  const refused = once(server, 'tlsClientError');
  net.connect(address).end('not TLS at all\r\n\r\n').resume();
  console.log((await refused)[0].code);
  server.close();
}

/** As mail and database protocols do. */
async function upgraded() {
  const server = net.createServer(async (plain) => {
    await once(plain, 'data');
    plain.write('go ahead');
    const socket = new tls.TLSSocket(plain, { isServer: true, secureContext });
    socket.once('data', (data) => socket.end(`${data}`.toUpperCase()));
  });
  const address = await listen(server);
  const plain = net.connect(address);
  plain.write('STARTTLS');
  console.log(`${await once(plain, 'data')}`);
  const socket = tls.connect({ ...address, socket: plain }, () => socket.write(words[0]));
  console.log(await text(socket));
  server.close();
}

// The new connection comes last: all that follows it is new too, and a new handshake never fails.
withCallbacks().then(upgraded).then(overHttps);
