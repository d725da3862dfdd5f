const server = require('node:http').createServer();
const io = new (require('socket.io').Server)(server);

io.on('connection', (socket) => socket.on('roll', (sides, answer) => answer(Math.random() * sides, socket.id)));
server.listen(0, '127.0.0.1', async () => {
  for (const transport of ['polling', 'websocket']) {
    const client = require('socket.io-client')(`http://127.0.0.1:${server.address().port}`, { transports: [transport], forceNew: true });
    console.log(await client.emitWithAck('roll', 6), client.id);
    client.close();
  }
  io.close();
});
