// Prints a digest of the pairs that a comparator is given, and of the result.
let seed = 7;
const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
const shapes = {
  random: () => Math.floor(random() * 1000),
  few: () => Math.floor(random() * 4),
  saw: (i) => i % 97,
  falling: (i) => -Math.floor(i / 3),
  blocks: (i) => Math.floor(Math.floor(i / 40) * 7919) % 13 * 100 + (i % 40),
};
const comparators = { plain: (a, b) => a - b, boolean: (a, b) => a > b, shuffle: () => random() - 0.5, mostly: (a, b) => (random() < 0.05 ? b - a : a - b) };
for (const [shape, make] of Object.entries(shapes)) {
  for (const [name, compare] of Object.entries(comparators)) {
    const digests = [0, 1, 2, 7, 63, 64, 65, 200, 1500].map((length) => {
      let digest = 0;
      const note = (value) => { digest = (digest * 31 + value) >>> 0; };
      Array.from({ length }, (_, i) => make(i)).sort((a, b) => { note(a * 1009 + b); return compare(a, b); }).forEach(note);
      return digest;
    });
    print(`${shape} ${name} ${digests}`);
  }
}
const holes = [3, undefined, 10, 0, null, 'b'];
delete holes[3];
print(`${JSON.stringify(holes.sort())} ${Object.keys(holes)} ${[3, 1, 2].toSorted((a, b) => b - a)}`);
print(JSON.stringify(Array.prototype.sort.call({ 0: 'z', 2: 'a', length: 3 })));
