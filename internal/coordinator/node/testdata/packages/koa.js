const app = new (require('koa'))({ keys: ['key'], asyncLocalStorage: true });
app.use(async (ctx, next) => {
  const started = performance.now();
  await next();
  ctx.set('x-took', `${performance.now() - started}`);
});
app.use((ctx) => {
  if (ctx.path === '/refused') ctx.throw(403);
  ctx.cookies.set('seen', `${Date.now()}`, { signed: true });
  ctx.body = { roll: Math.random(), path: app.currentContext.path };
});
require('./drive.js')(app.listen(0, '127.0.0.1'), [['/'], ['/refused']]);
