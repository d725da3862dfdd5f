const path = require('node:path');
const express = require('express');
const Redis = require('ioredis');
const { WebSocketServer } = require('ws');

const redisPort = Number(process.env.REDIS_PORT ?? 6379);
const store = new Redis(redisPort, '127.0.0.1');
const feed = new Redis(redisPort, '127.0.0.1');

const app = express();
app.use(express.static(path.join(__dirname, 'public')));
app.use(express.json());

app.post('/orders', async (request, response) => {
  const { table, dishes, allergies } = request.body;
  const number = await store.incr('kitchen:last-order');
  const ticket = JSON.stringify({ number, table, dishes, allergies, placed: Date.now() });
  await store.rpush('kitchen:orders', ticket);
  await store.publish('kitchen:new-order', ticket);
  console.log(`order ${number} for table ${table}`);
  response.status(201).json({ number });
});

async function start() {
  await feed.subscribe('kitchen:new-order');
  const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', (error) => {
    if (error) throw error;
    console.log(`listening on port ${server.address().port}`);
  });

  const screens = new WebSocketServer({ server });
  screens.on('connection', async (screen) => {
    for (const ticket of await store.lrange('kitchen:orders', 0, -1)) screen.send(ticket);
  });
  feed.on('message', (_channel, ticket) => {
    for (const screen of screens.clients) screen.send(ticket);
  });
}

start();
