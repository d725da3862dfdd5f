// One server for every incident. Each group of routes can be made to crash it.
const http = require('node:http');
const fs = require('node:fs');

const visits = new Map();
const routes = {
  visit: (page) => visits.set(page, (visits.get(page) ?? 0) + 1).size,
};

const features = {
  // lokijs 1.0.2 leaves a cleared collection's index in a state that later look-ups trip on.
  lokijs() {
    const notes = new (require('lokijs'))('desk').addCollection('notes');
    routes.add = (text) => notes.insert({ text }).text;
    routes.count = () => notes.data.length;
    routes.clear = () => notes.clear();
    routes.first = () => notes.data.length > 0 && notes.get(1).text;
  },
  // immutable 3.6.2 gives a nested cursor of a list the methods of a map.
  immutable() {
    const { fromJS } = require('immutable');
    const { from } = require('immutable/contrib/cursor');
    let state = fromJS({});
    let open = null;
    routes.set = (key) => (state = state.set(key, key.length)).size;
    routes.list = (key) => (state = state.set(key, fromJS(['a', 'b']))).size;
    routes.open = (key) => Boolean(state.has(key) && (open = from(state).cursor(key)));
    routes.find = (item) => open?.indexOf(item);
  },
  // esprima 1.2.3 refuses `in` within the target of a for-in.
  esprima() {
    const { parse } = require('esprima');
    const snippets = {};
    let strict = false;
    routes.save = (code) => (snippets[code.length] = code);
    routes.strict = () => (strict = true);
    routes.lint = (id) => strict && id in snippets && parse(snippets[id]).body.length;
  },
  redis() {
    const store = new (require('ioredis'))(Number(process.env.REDIS_PORT), '127.0.0.1');
    routes.stock = (item) => store.set(`price:${item}`, JSON.stringify({ cents: item.length }));
    routes.withdraw = (item) => store.set(`price:${item}`, 'null');
    routes.choose = (item) => store.rpush('basket', item);
    routes.total = async () => {
      let cents = 0;
      for (const item of await store.lrange('basket', 0, -1)) cents += JSON.parse((await store.get(`price:${item}`)) ?? '{"cents":0}').cents;
      return cents;
    };
  },
  tabs(server) {
    const sockets = new (require('ws').WebSocketServer)({ server });
    sockets.on('connection', (socket) =>
      socket.on('message', (text) => {
        for (const other of sockets.clients) if (other !== socket) other.send(`${text}`);
      }),
    );
  },
};

const server = http.createServer(async (request, response) => {
  const url = new URL(request.url, 'http://app');
  const route = routes[url.pathname.slice(1)];
  if (route) return response.end(`${await route(url.searchParams.get('of'))}`);
  const file = `${url.pathname.startsWith('/node_modules/') ? '.' : 'public'}${url.pathname}`;
  if (!fs.existsSync(file)) return response.writeHead(404).end();
  response.writeHead(200, { 'content-type': file.endsWith('.js') ? 'text/javascript' : 'text/html' }).end(fs.readFileSync(file));
});
features[process.argv[2]]?.(server);
server.listen(process.env.PORT, '127.0.0.1', () => console.log('listening'));
