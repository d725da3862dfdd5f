// Serves JSON until it is asked to stop. With no port, it stops as soon as it listens.
const express = require('express');

const port = Number(process.argv[2] ?? 0);
const app = express();
let count = 0;
app.get('/users/:id', (req, res) => res.json({ id: req.params.id, name: 'Ada', roles: ['admin', 'author'], visit: ++count, at: Date.now() }));
app.get('/stop', (_req, res) => res.end(() => server.close()));
const server = app.listen(port, '127.0.0.1', () => port || server.close());
