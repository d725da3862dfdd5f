// A shop that keeps a basket in Redis, with a client just big enough to need no package.
const fs = require('node:fs');
const http = require('node:http');
const net = require('node:net');

function connect(onReply) {
  const socket = net.connect(process.env.REDIS_PORT, '127.0.0.1');
  socket.on('data', (bytes) => onReply(bytes.toString().split('\r\n')));
  return (...words) => socket.write(`*${words.length}\r\n${words.map((word) => `$${word.length}\r\n${word}\r\n`).join('')}`);
}
const waiting = [];
const send = connect((lines) => waiting.shift()(lines[1]));
function redis(...words) {
  send(...words);
  return new Promise((resolve) => waiting.push(resolve));
}
let announce;
const announced = new Promise((resolve) => {
  announce = resolve;
});
connect((lines) => lines[2] === 'message' && announce(lines[6]))('SUBSCRIBE', 'news');

async function answer(request) {
  if (request.url === '/basket') {
    const news = await announced;
    return JSON.stringify({ news: JSON.parse(news), basket: JSON.parse(await redis('HGET', 'shop', 'basket')) });
  }
  if (request.method !== 'POST') return fs.readFileSync(request.url === '/page.js' ? 'public/page.js' : 'public/index.html');
  let body = '';
  for await (const chunk of request) body += chunk;
  const { count, note } = JSON.parse(body);
  const motto = JSON.stringify({ motto: 'fresh every day' });
  await redis('HSET', 'shop', 'motto', motto, 'basket', JSON.stringify({ count }));
  await redis('PUBLISH', 'news', JSON.stringify({ note }));
  return '{}';
}
const server = http.createServer(async (request, response) => {
  response.setHeader('content-type', request.url === '/page.js' ? 'text/javascript' : 'text/html');
  response.end(await answer(request));
});
server.listen(process.env.PORT, '127.0.0.1');
