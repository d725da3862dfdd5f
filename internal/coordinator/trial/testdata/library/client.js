const { fork } = require('node:child_process');
const { once } = require('node:events');
const http = require('node:http');

const agent = new http.Agent({ keepAlive: true });

async function post(port, path, body) {
  const request = http.request({ host: '127.0.0.1', port, path, method: 'POST', agent, headers: { 'content-type': 'application/json' } });
  const [response] = await once(request.end(JSON.stringify(body)), 'response');
  let text = '';
  for await (const chunk of response) text += chunk;
  console.log(path, response.statusCode, text);
}

async function main() {
  const server = fork('server.js');
  const [port] = await once(server, 'message');
  try {
    await post(port, '/books', { title: 'Emma', copies: 3 });
    await post(port, '/loans', { title: 'Emma', days: 7 });
    await post(port, '/loans', { title: 'Emma', days: 1 });
    await post(port, '/loans', { title: 'Ulysses', days: 2 });
    server.disconnect();
  } catch {
    console.log('the library is closed');
  }
  agent.destroy();
}

main();
