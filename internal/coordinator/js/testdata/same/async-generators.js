// A counter runs beside each case, so that a step taken one job early or late shows.
const cases = {
  async plain(log) {
    async function* g(x) { log(yield x); log(await 2); yield Promise.resolve(3); return 4; }
    const it = g(1);
    await Promise.all([1, 2, 3, 4].map((n) => it.next(n).then(log)));
  },
  async loop(log) {
    const inner = { async *[Symbol.asyncIterator]() { try { yield 1; yield 2; } finally { await 0; log('inner'); } } };
    async function* g() { try { for await (const x of inner) yield x; } catch { log('caught'); } finally { log(yield 'last'); } }
    const it = g();
    log(await it.next()); log(await it.return('r')); log(await it.next('n')); log(await it.next());
  },
  async failedClose(log) {
    const inner = { [Symbol.asyncIterator]: () => ({ next: () => ({ value: 1 }), return: () => Promise.reject('no') }) };
    const it = (async function* () { for await (const x of inner) yield x; })();
    await it.next();
    await it.return(1).then(log, log);
  },
  async delegate(log) {
    async function* a() { try { log(yield 1); yield 2; } catch (error) { log(error); } return 'a'; }
    async function* b() { log(yield* a()); yield* [5, Promise.resolve(6)]; yield* a(); }
    const it = b();
    log(await it.next()); log(await it.next('x')); log(await it.throw('t')); log(await it.next());
    log(await it.next()); log(await it.return('r')); log(await it.next());
  },
  async unstarted(log) {
    async function* g() { yield 1; }
    g().return(Promise.resolve(1)).then(log); g().throw('t').catch(log);
    const it = g(); it.return(1).then(log); it.next().then(log);
    await it.throw('after').catch(log);
  },
  async rejected(log) {
    async function* g() { try { yield Promise.reject('r'); } catch (error) { yield error; } throw 'end'; }
    try { for await (const x of g()) log(x); } catch (error) { log(error); }
  },
  async method(log) {
    class A { v() { return 1; } }
    class B extends A { #p = 2; async *m() { yield super.v() + this.#p + arguments.length; return; } static async *s() {} }
    for await (const x of new B().m(0)) { log(x); break; }
    log(await B.s().next());
    log(await new (B.s.constructor)('a', 'yield await a')(7).next());
  },
  async shape(log) {
    async function* g(_a, _b) {}
    const prototype = Object.getPrototypeOf(g.prototype);
    log([g.length, g.name, `${g}`, `${g()}`, g.constructor.name, g() instanceof g, Object.getOwnPropertyNames(prototype)]);
    await prototype.next.call({}).catch((error) => log(error.name));
  },
};
(async () => {
  for (const [name, run] of Object.entries(cases)) {
    let tick = 0, running = true;
    (async () => { while (running) await tick++; })();
    await run((value) => print(`${name} @${tick} ${JSON.stringify(value)}`)).catch(print);
    running = false;
  }
})();
