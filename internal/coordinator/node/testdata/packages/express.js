(async () => {
  for (const express of [require('express4'), require('express')]) {
    const app = express().use(express.json()).use('/static', express.static(__dirname));
    app.get('/roll/:sides', (req, res) => res.json({ roll: Math.random() * req.params.sides, query: req.query }));
    app.post('/echo', (req, res) => res.status(201).send(req.body));
    app.use((error, _req, res, _next) => res.status(400).send(error.message));
    const requests = [['/roll/6?a=1'], ['/echo', '{"größe":1}'], ['/echo', '{a'], ['/static/drive.js'], ['/static/none'], ['/none']];
    await require('./drive.js')(app.listen(0, '127.0.0.1'), requests);
  }
})();
