// HTTPS and plain TLS, with a certificate made for this run.
const { execSync } = require('node:child_process');
const { once } = require('node:events');
const https = require('node:https');
const tls = require('node:tls');

const pem = `${execSync('openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=localhost', { stdio: 'pipe' })}`;
const server = https.createServer({ key: pem, cert: pem }, async (req, res) => {
  res.end(`${req.socket.servername} ${req.socket.getProtocol()} ${Buffer.concat(await req.toArray()).length} ${Math.random()}`);
});
server.on('tlsClientError', (error) => console.log('server saw', error.code));
server.listen(0, '127.0.0.1', async () => {
  const options = { host: '127.0.0.1', port: server.address().port, servername: 'localhost', ca: pem };
  for (const size of [0, 300_000]) {
    const [res] = await once(https.request({ ...options, method: 'POST' }).end(Buffer.alloc(size)), 'response');
    console.log(res.socket.authorized, res.socket.getPeerCertificate().fingerprint, res.socket.getCipher(), `${await res.toArray()}`);
  }
  const socket = tls.connect({ ...options, ALPNProtocols: ['http/1.1'] });
  await once(socket, 'secureConnect');
  socket.write('GET / HTTP/1.0\r\n\r\n');
  console.log(socket.alpnProtocol, socket.remotePort, `${await socket.toArray()}`);
  console.log((await once(tls.connect({ ...options, ca: undefined }), 'error'))[0].code);
  server.close();
});
