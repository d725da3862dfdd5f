// By default the logger writes from the thread pool, where its lines race with the console's.
const app = require('fastify')({ logger: { stream: process.stdout } });
const schema = { body: { type: 'object', required: ['sides'] }, response: { 200: { type: 'object', properties: { roll: { type: 'number' } } } } };
app.post('/roll', { schema }, async (request) => ({ roll: Math.random() * request.body.sides }));
app.listen({ port: 0, host: '127.0.0.1' }).then(() => require('./drive.js')(app.server, [['/roll', '{"sides":6}'], ['/roll', '{}'], ['/none']]));
