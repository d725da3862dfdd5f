// Both Redis clients, and sessions kept in Redis.
const { RedisStore } = require('connect-redis');
const Redis = require('ioredis');

(async () => {
  const url = `redis://${process.env.REDIS}`;
  const [publisher, subscriber] = [new Redis(url), new Redis(url)];
  await subscriber.subscribe('news');
  publisher.publish('news', Math.random());
  console.log(await require('node:events').once(subscriber, 'message'), await publisher.multi().incr('n').time().exec());
  const client = await require('redis').createClient({ url }).connect();
  const session = require('express-session')({ store: new RedisStore({ client }), secret: 's', resave: false, saveUninitialized: false });
  const app = require('express')().use(session);
  app.get('/', (req, res) => res.json((req.session.visits = (req.session.visits ?? 0) + 1)));
  await require('./drive.js')(app.listen(0, '127.0.0.1'), [['/'], ['/']]);
  await Promise.all([client.quit(), publisher.quit(), subscriber.quit()]);
})();
