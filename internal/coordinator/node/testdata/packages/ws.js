const { WebSocket, WebSocketServer } = require('ws');

const server = new WebSocketServer({ port: 0, host: '127.0.0.1', perMessageDeflate: true }, () => {
  const client = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  client.on('open', () => ['short', 'long '.repeat(2000), 'last'].forEach((text) => client.send(text)));
  client.on('message', (data) => {
    console.log(`${data}`.slice(0, 40), data.length);
    if (data.includes('last')) client.close(1000, 'done');
  });
  client.on('close', (code) => console.log(code, server.close()));
});
server.on('connection', (socket) => socket.on('message', (data) => socket.send(`${Math.random()} ${data}`)));
