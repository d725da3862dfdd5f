// A lending library. A loan of a book that has never been stocked crashes it.
const express = require('express');
const Redis = require('ioredis');

const store = new Redis(Number(process.env.REDIS_PORT), '127.0.0.1');
const app = express().use(express.json());
let requests = 0;

function fee(days) {
  return days * 2;
}

app.post('/books', async (request, response) => {
  requests += 1;
  const { title, copies } = request.body;
  await store.hset('shelf', title, JSON.stringify({ copies }));
  response.status(201).json({ titles: await store.hlen('shelf') });
});

app.post('/loans', async (request, response) => {
  requests += 1;
  const { title, days } = request.body;
  const book = JSON.parse(await store.hget('shelf', title));
  book.copies -= 1;
  await store.hset('shelf', title, JSON.stringify(book));
  response.json({ left: book.copies, fee: fee(days), loans: await store.incr('loans'), requests });
});

const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
