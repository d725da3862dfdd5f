// Assembles a small module by hand, and drives it through the JavaScript API.
const sized = (...bytes) => [bytes.flat(9).length, ...bytes.flat(9)];
const name = (text) => sized([...text].map((char) => char.charCodeAt(0)));
const section = (id, ...items) => [id, ...sized(items.length, items)];
const [I32, I64, F64, REF, FUNC, V128] = [0x7f, 0x7e, 0x7c, 0x6f, 0x70, 0x7b];
const type = (params, results) => [0x60, sized(params), sized(results)];
const bodies = {
  twice: [0, [0x20, 0, 0x10, 0, 0x10, 0]],
  load: [0, [0x20, 0, 0x2d, 0, 0]],
  grow: [0, [0x20, 0, 0x40, 0]],
  divide: [0, [0x23, 0, 0x20, 0, 0x6d]],
  swap: [1, [0x20, 1, 0x20, 0]],
  same: [2, [0x20, 0]],
  indirect: [0, [0x20, 0, 0x41, 0, 0x11, 0, 0]],
  pass: [3, [0x20, 0]],
  vector: [4, []],
};
const code = Uint8Array.from([0, 97, 115, 109, 1, 0, 0, 0,
  section(1, type([I32], [I32]), type([I64, F64], [F64, I64]), type([REF], [REF]), type([FUNC], [FUNC]), type([V128], [])),
  section(2, [name('env'), name('step'), 0, 0], [name('env'), name('memory'), 2, 0, 1], [name('env'), name('base'), 3, I32, 0]),
  section(3, ...Object.values(bodies).map(([index]) => [index])),
  section(4, [0x70, 0, 2], [REF, 0, 1]),
  section(6, [I32, 1, 0x41, 7, 0x0b]),
  section(7, ...Object.keys(bodies).map((key, i) => [name(key), 0, i + 1]), [name('table'), 1, 0], [name('refs'), 1, 1], [name('count'), 3, 1], [name('step'), 0, 0]),
  section(9, [0, 0x41, 1, 0x0b, 1, 2]),
  section(10, ...Object.values(bodies).map(([, body]) => sized(0, body, 0x0b))),
  0, sized(name('note'), 1, 2),
].flat(9));
const attempt = (action) => {
  try {
    print(String(action()));
  } catch (error) {
    print(`${error.name}: ${error.message} ${error instanceof Error}`);
  }
};
const module = new WebAssembly.Module(code);
const memory = new WebAssembly.Memory({ initial: 1, maximum: 3 });
const step = (n) => {
  if (n < 0) throw new Error('from the import');
  return n === 100 ? api.twice(1) : n + 1;
};
const api = new WebAssembly.Instance(module, { env: { step, memory, base: -840 } }).exports;
const errorOf = (action) => {
  try {
    action();
  } catch (error) {
    return error.name;
  }
};
const before = new Uint8Array(memory.buffer);
before[5] = 42;
for (const action of [
  () => JSON.stringify([WebAssembly.Module.imports(module), WebAssembly.Module.exports(module)]),
  () => new Uint8Array(WebAssembly.Module.customSections(module, 'note')[0]),
  () => [api.twice(1), api.twice(100), api.load(5), api.divide(4), api.swap(-5n, 1.5), api.same(api) === api, api.twice.name, api.swap.length],
  () => api.twice(-1),
  () => api.divide(0),
  () => api.load(1 << 20),
  () => [api.grow(1), before.length, memory.buffer.byteLength, new Uint8Array(memory.buffer)[5], memory.grow(1)],
  () => memory.grow(1),
  () => [api.table.length, api.table.get(0), api.table.get(1)(5), api.refs.grow(2), api.refs.set(2, 'kept'), api.refs.get(2)],
  () => [api.table.set(0, api.twice), api.indirect(3), api.table.get(0) === api.twice, api.pass(api.swap) === api.swap, api.pass(null)],
  () => [api.table.set(0, api.step), api.indirect(3), api.table.set(0, api.table.get(1)), api.indirect(5), api.table.get(1) === api.table.get(1)],
  () => [errorOf(() => api.table.set(0, step)), errorOf(() => api.pass(step)), api.table.grow(1, api.divide), api.table.get(2)(2)],
  () => api.vector(1),
  () => [new WebAssembly.Table({ element: 'anyfunc', initial: 2 }, api.load).get(1)(5), new WebAssembly.Table({ element: 'externref', initial: 1 }).get(0)],
  () => [new WebAssembly.Global({ value: 'anyfunc' }, api.load).value(5), new WebAssembly.Global({ value: 'externref' }, 'held').value],
  () => [api.count.value++, +api.count, new WebAssembly.Global({ value: 'f64' }, 2.5).value, api.count],
  () => [WebAssembly.validate(code), WebAssembly.validate(code.slice(0, -9))],
  () => new WebAssembly.Module(new Uint8Array(8)),
  () => new WebAssembly.Instance(module),
]) attempt(action);
