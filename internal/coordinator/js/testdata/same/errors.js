// biome-ignore-all lint: odd code is what is being compared
// Each line is run as a function's body. It prints the error's text, and its column if the line starts with "@".
const setUp = `'use strict'; var u, n = null, o = { a: {}, f() {}, s: 'text', list: [1], nil: null }, i = 1, s = 'str', k = 'key',
  y = Symbol('y'), frozen = Object.freeze({ x: 1 }), list = Object.freeze([1]), f = () => {};
  class K { #p; static get(o) { return o.#p; } static set(o) { o.#p = 1; } get only() { return 1; } }\n`;
const lines = String.raw`
@u.x
@n.x.y
@o.b.c
@o.nil[k]
@u[0]
u[y]
u[o]
@u.f()
n[k]()
@u.x = 1
@n[k] = 1
@u.x++
n[k] += 1
delete u.x
@o.a.b()
@o.s()
@o[k]()
o['a']['b c']()
o.list[0]()
@i()
@u()
@o.f()()
o.list.slice().b()
(0, o.b)()
(o.b || o.c)()
(i ? u : n)()
o?.b()
o.a?.b.c()
o.s?.()
(function () {})()()
(() => 1)()()
({}).b()
({ a: 1, b: 2 }).c()
;[1, i].b()
'text'.b()
1.5.b()
;/x/g.b()
null()
new K().b()
(i + 1).b()
(i + 1 + i * 2).b()
(-i).b()
(typeof i).b()
(i++).b()
(i = 2).b()
(i === 2).b()
o[i + 1]()
o[y]()
(function () { this.b(); }).call(o)
new (class extends K { constructor() { super(); super.b(); } })()
new (class { #q; constructor() { this.#q(); } })()
o.b(...list)
@missing()
@missing + 1
missing = 1
@new o.b()
new f()
new i(...list)
new Symbol()
new Math.max()
K()
class A extends u {}
class A extends o {}
class A extends f {}
new (class extends K { constructor() { this.x; } })()
new (class extends K { constructor() {} })()
new (class extends null {})()
@for (const x of u);
@for (const x of o.a);
for (const x of o.f());
for (const x of o.b());
for (const x of 1);
for (const [x] of list);
for (const { x } of [n]);
for (const x of { [Symbol.iterator]: () => 1 });
for (const x of { [Symbol.iterator]: () => ({ next: () => 1 }) });
@const [x] = u
const [x] = n
const [x] = o
const [x] = o.a
const [x] = o.b
const [x] = o.f()
let x; [x] = i
(([x]) => x)()
(([x]) => x)(o)
@[...u]
@[1, ...o.a]
;[...o.b]
;[...o.f()]
f(...u)
f(...o)
f(...u, 1)
;[...(function* () { yield* u; })()]
;[...(function* () { yield* o; })()]
@const { x } = u
@const { x: z, w } = o.nil
const { x } = o.f()
const { [k]: x } = u
const {} = n
const { ...rest } = u
const { x = 1 } = null
const { b: { c } } = o
let x; ({ x } = u)
@(({ x }) => x)()
(function (a, { x }) {})(1, null)
@x; let x
@x = 1; let x
(() => z)(); const z = 1
new Z(); class Z {}
@const c = 1; c = 2
@frozen.x = 2
frozen.z = 2
list[0] = 2
list.push(2)
list.pop()
list.length = 0
delete frozen.x
new K().only = 1
s.x = 1
s[0] = 1
s.length = 1
i[k] = 1
f.name = 'x'
K.get(o)
K.set(o)
K.get(u)
@k in u
k in s
@o instanceof u
o instanceof o
o instanceof f
y + ''
+y
1n + 1
+1n
2n ** -BigInt(i)
BigInt(1.5)
BigInt('x')
BigInt(u)
Object.create(null) + ''
({ valueOf: () => o, toString: () => o }) + 1
Object.keys(u)
Object.entries(n)
Object.assign(n, o)
Object.assign(frozen, { x: 2 })
Object.create(1)
Object.setPrototypeOf(u, o)
Object.setPrototypeOf(frozen, o)
Object.setPrototypeOf(o, Object.create(o))
Object.defineProperty(1, k, {})
Object.defineProperty(o, k, 1)
Object.defineProperty(o, k, { get: 1 })
Object.defineProperty(o, k, { get: f, value: 1 })
Object.defineProperty(frozen, 'x', { value: 2 })
Object.defineProperty(frozen, k, {})
Object.fromEntries([1])
Object.fromEntries(u)
Object.prototype.hasOwnProperty.call(u, k)
Reflect.ownKeys(1)
Reflect.get(u, k)
Reflect.apply(u, u, [])
Reflect.construct(f, [])
f.apply(u, 1)
f.call.call(u)
f.bind.call(o)
list.map(u)
list.forEach(o)
list.filter(s)
list.find(1)
list.reduce(n)
list.flatMap(u)
;[].reduce(f)
;[].sort(1)
;[].map.call(u, f)
;[].with(3, 1)
new Array(-1)
Array.from(u)
Array.from(list, 1)
s.repeat(-1)
s.trim.call(u)
s.normalize('x')
s.matchAll(/x/)
s.replaceAll(/x/, '')
s.includes(/x/)
String.fromCodePoint(-1)
i.toFixed(101)
i.toPrecision(0)
i.toExponential(-1)
i.toString(1)
i.toFixed.call(s)
i.valueOf.call(s)
true.valueOf.call(s)
decodeURIComponent('%')
encodeURI('\ud800')
new Map(1)
new Map([1])
new Set(o)
Map()
new Map().get.call(o)
new Map().has.call(u)
new Map().forEach(u)
Object.create(Map.prototype).size
new WeakMap().set(1)
new WeakSet().add(s)
new Promise()
new Promise(o)
Promise()
Promise.prototype.then.call(o)
Promise.resolve.call(u)
new Proxy(1, o)
new Proxy(o, { set: f }).x = 1
new Proxy(o, { defineProperty: f }).x = 1
const { proxy, revoke } = Proxy.revocable(o, {}); revoke(); proxy.x
new Uint8Array(-1)
new Uint8Array(1).set([1, 2])
new Uint16Array(new ArrayBuffer(3))
new Uint8Array(new ArrayBuffer(3), 1, 9)
new ArrayBuffer(-1)
new DataView(new ArrayBuffer(1)).getInt32(0)
new DataView(o)
Uint8Array.prototype.fill.call(o)
const g = (function* () { g.next(); })(); g.next()
(function* () {})().next.call(o)
new Date(NaN).toISOString()
Date.prototype.getTime.call(o)
new RegExp('(')
new RegExp('[')
new RegExp('a**')
new RegExp('[z-a]')
new RegExp('\\')
new RegExp('(?<a>.)(?<a>.)')
new RegExp('\\p{Nope}', 'u')
new RegExp('a{2,1}')
new RegExp(')')
new RegExp('', 'x')
;/x/.exec.call(o)
o.a.o = o; JSON.stringify(o)
o.list.push({ a: { b: { c: new K(), list: o.list } } }); JSON.stringify(o)
o.o = o; JSON.stringify(o)
JSON.stringify(1n)
eval('1 +')
eval('a b')
eval('f(1')
eval('f(1 2)')
eval('{ a: 1, b: 2 }')
eval('"open')
eval('let a; let a')
eval('1 = 2')
eval('if (')
eval('import x from "x"')
eval('export default 1')
eval('await f()')
eval('import.meta')
eval('var class')
eval('@')
new Function('}')
`;
for (const line of lines.trim().split('\n')) {
  try {
    new Function(setUp + line.replace(/^[@;]/, ';'))();
    print(`${line} => no error`);
  } catch (error) {
    const column = line[0] === '@' ? /<anonymous>:\d+:(\d+)/.exec(error.stack)?.[1] : '';
    print(`${line} => ${error.name}: ${JSON.stringify(error.message).slice(1, -1)} ${column}`);
  }
}

const rejections = [
  () => Promise.all(1),
  () => Promise.race(),
  () => Promise.any([]),
  () => { const self = Promise.resolve().then(() => self); return self; },
  async (items = {}) => { for await (const item of items); },
  async (items) => { for await (const item of items); },
  async () => { (await 1).b(); },
];
(async () => {
  for (const reject of rejections) await reject().catch((error) => print(`${error.name}: ${error.message}`));
})();
