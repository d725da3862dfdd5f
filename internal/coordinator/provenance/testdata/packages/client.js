const http = require('node:http');
const { io } = require('socket.io-client');

const address = `http://127.0.0.1:${process.argv[2]}`;
const socket = io(address, { transports: ['websocket'] });
socket.on('connect', () => {
  const note = 'Coffee'.toLowerCase();
  const amount = String(4.5);
  const options = { method: 'POST', headers: { 'content-type': 'application/json' } };
  http.request(`${address}/tips`, options).end(JSON.stringify({ note, amount }));
});
socket.on('tip', (tip) => {
  const total = 1 + tip.amount;
  console.log(total.toFixed(2));
});
