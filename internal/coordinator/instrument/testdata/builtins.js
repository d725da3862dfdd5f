// Calls the built-ins with seeded, odd receivers and arguments, and prints what each call gives.
let state = 1;
function pick(list) {
  state = (state * 48271) % 2147483647;
  return list[state % list.length];
}

function emptied() {
  const list = [1, 2, 3];
  list.length = 0;
  return list;
}
function argumentsOf() {
  return arguments;
}
function* counting() {
  yield pick([1, 'a', [1, 2]]);
  yield 2;
}
const scalars = [0, 1, 2, -1, -5, 7, 1.5, -0.5, NaN, '', 'a', '-1', 'a,b', '[1,{"a":2}]', null, undefined, true, 3n, Symbol.iterator];
const lists = [
  () => [],
  emptied,
  () => [pick(scalars), any(), 'b'],
  () => Object.assign(new Array(4), { 2: 'x' }),
  () => [[pick(scalars), 1], ['k']],
  () => ({ 0: 'a', 1: 'b', length: pick([0, 1, 3, -1, '2', 1.5]) }),
  () => argumentsOf(pick(scalars), 2),
  () => Object.freeze([1, 2]),
  () => new Proxy([1, pick(scalars)], {}),
  () => new (class extends Array {})(1, 2),
];
const kinds = new Map([
  [Array, lists],
  [String, [() => pick(['', 'a,b', 'é😀a'])]],
  [Object, [() => ({ a: pick(scalars), b: { c: 1 } }), () => Object.create(null), () => Object.create({ a: 1 })]],
  [Map, [() => new Map(), () => new Map([[pick(scalars), any()]])]],
  [Set, [() => new Set(), () => new Set([pick(scalars), 1])]],
  [WeakMap, [() => new WeakMap()]],
  [RegExp, [() => /(?<n>a)|,/g, () => /$/]],
  [Promise, [() => Promise.resolve(pick(scalars))]],
  [Number, [() => pick(scalars)]],
  [Error, [() => new TypeError('bad')]],
  [Object.getPrototypeOf(Uint8Array), [() => new Uint8Array(pick([0, 3]))]],
  [JSON, [counting]],
  [Reflect, [() => (value) => value, () => () => any(), () => (_value, _index, list) => Array.isArray(list) && list.pop()]],
]);
const makers = [...kinds.values()].flat();
function any() {
  return pick([0, 1]) ? pick(scalars) : pick(makers)();
}

const calls = [];
for (const [kind, receivers] of kinds) {
  for (const [holder, selves] of [[kind, [() => kind]], [kind.prototype ?? {}, receivers]]) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      if (typeof value === 'function') calls.push([name, value, selves]);
    }
  }
}

// Positions are tried in full, since few of them are wrong by chance.
for (const list of lists) {
  for (const name of ['slice', 'splice', 'fill', 'copyWithin', 'at', 'with', 'toSpliced']) {
    for (const position of [-5, -1, 0, 1, 7]) attempt(name, Array.prototype[name], list(), [position, 1]);
  }
}

for (let round = 0; round < globalThis.rounds; round++) {
  for (const [name, method, selves] of calls) {
    const self = pick([0, 1, 1, 1, 1, 1]) ? pick(selves)() : any();
    const given = [any(), any(), any()].slice(pick([0, 1, 2, 3]));
    // A replacer that makes new objects would nest without end.
    if (name === 'stringify' && typeof given[1] === 'function') given[1] = (_key, value) => value;
    attempt(name, method, self, given);
  }
}

function attempt(name, method, self, given) {
  try {
    const result = pick([0, 1]) ? method.apply(self, given) : method.call(self, ...given);
    print(`${name} ${JSON.stringify([result, self])}`);
  } catch (error) {
    print(`${name} ${error}`);
  }
}
