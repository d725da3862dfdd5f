#!/usr/bin/env node
// biome-ignore-all lint: odd code is what is being compared
const own = (stack) => stack.split('\n').filter((line) => !/node:|run\.js/.test(line)).join(' |');
const s = () => print(own(new Error('here').stack));
const a = { catch: s, b: s, get: s, inner: { t: function () { s(); } } };
a.b ();
a['b']();
(a.b)();
a.b?.();
a?.b();
({ catch() { s(); } }).catch();
class A { constructor() { s(); } static m() { s(); } async n() { s(); } #p() { s(); } q() { this.#p(); } }
class B extends A { constructor() { super(); } }
new B().n(); A.m(); new A().q();
function F() { this.own = function () { s(); }; }
F.prototype.x = function () { s(); };
new F().x(); new F().own();
a.inner.u = a.inner.t; a.inner.u();
a.k = function () { s(); }; a.k(); (0, a.k)();
a.arrow = () => s(); a.arrow();
(() => s()).call(new F()); Reflect.apply(() => s(), [], []);
[1].forEach(() => s()); new Promise(() => s()); s.call(); s.bind()();
Function.prototype.call.bind(Array.prototype.map)([1], () => s());
eval('s()'); new Function('s', 's()')(s); (0, eval)('\n s()\n//# sourceURL=named.js');
JSON.parse('1', function () { s(); });
class Own extends Error { constructor() { super('own'); this.name = 'Own'; } }
class Plain extends Own {}
(function make() { print(own(new Own().stack)); print(own(new Plain().stack)); })();
function Old() { Error.captureStackTrace(this, Old); }
(function make() { print(own(new Old().stack)); })();
print(Object.getOwnPropertyNames(new Error('x', { cause: 1 })));
Error.stackTraceLimit = 1; s(); Error.stackTraceLimit = 0; s(); Error.stackTraceLimit = 10;
const replaced = new Error(); replaced.stack = 'mine'; print(replaced.stack + Object.keys(replaced));
print(own(Object.freeze(new Error('frozen')).stack));

Error.prepareStackTrace = (_, sites) => sites;
const [site] = ({ probe() { return new Error().stack; } }).probe();
Error.prepareStackTrace = undefined;
for (const name of ['getFileName', 'getLineNumber', 'getColumnNumber', 'getFunctionName', 'getMethodName', 'getTypeName',
  'getEvalOrigin', 'isEval', 'isNative', 'isToplevel', 'isConstructor', 'isAsync', 'toString']) print(`${name} ${site[name]()}`);

for (const overflow of [function f() { f(); }, function g() { [1].map(g); }, function C() { new C(); }]) {
  try { overflow(); } catch (error) { print(`${error.name}: ${error.message}`); }
}
print((function depth(n) { return n ? depth(n - 1) + 1 : 0; })(9000));

(async function outer() {
  await (async function inner() { await 1; s(); })().then((value) => value);
})();
