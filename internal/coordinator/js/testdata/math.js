// Prints a line for each function: its results for many arguments of every size.
let seed = 1;
const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
const scales = [1, 1, 2, 4, 10, 30, 700, 1e-3, 1e-9, 1e5];
const special = [0, -0, 1, -1, 0.5, 2, 10, 1000, Math.PI, Math.PI / 2, Math.PI / 4, Math.E, Number.NaN, 1 / 0, -1 / 0, 5e-324, 710, -745, 1e22];
const functions = { '**': (x, y) => Math.abs(x) ** y, whole: (x, y) => x ** Math.round(y * 9), tens: (_, y) => 10 ** Math.round(y * 99) };
for (const name of 'acos acosh asin asinh atan atan2 atanh cbrt cos cosh exp expm1 hypot log log10 log1p log2 pow round sin sinh tan tanh'.split(' ')) {
  functions[name] = Math[name];
}
for (const [name, compute] of Object.entries(functions)) {
  const results = special.flatMap((x) => special.map((y) => compute(x, y)));
  for (let i = 0; i < 2000; i++) results.push(compute((random() * 2 - 0.6) * scales[i % scales.length], (random() - 0.5) * 6));
  print(`${name} ${results.map((result) => (Object.is(result, -0) ? '-0' : result)).join(' ')}`);
}
