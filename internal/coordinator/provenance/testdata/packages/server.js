// Takes a tip over HTTP, keeps it in a Redis list, and sends it back over socket.io.
const { spawn } = require('node:child_process');
const express = require('express');
const Redis = require('ioredis');
const { Server } = require('socket.io');

const redis = new Redis(Number(process.env.REDIS_PORT), '127.0.0.1');
const app = express().use(express.json());
const server = app.listen(0, '127.0.0.1', () => {
  spawn(process.execPath, ['client.js', server.address().port], { stdio: 'inherit' }).on('exit', process.exit);
});
const io = new Server(server);
app.post('/tips', async (request, response) => {
  await redis.rpush('tips', request.body.note, request.body.amount);
  const [note, amount] = await redis.lrange('tips', 0, -1);
  io.emit('tip', { note, amount });
  response.end();
});
