// Asks a server in this process for some paths, over one connection, and keeps its cookie.
const http = require('node:http');
const { once } = require('node:events');

module.exports = async function drive(server, requests) {
  if (!server.listening) await once(server, 'listening');
  const agent = new http.Agent({ keepAlive: true });
  const headers = { 'content-type': 'application/json' };
  for (const [path, body] of requests) {
    const options = { host: '127.0.0.1', port: server.address().port, path, agent, headers, method: body ? 'POST' : 'GET' };
    const [res] = await once(http.request(options).end(body), 'response');
    if (res.headers['set-cookie']) headers.cookie = res.headers['set-cookie'][0].split(';')[0];
    console.log(res.statusCode, res.headers, `${Buffer.concat(await res.toArray())}`.slice(0, 300));
  }
  agent.destroy();
  server.close();
};
