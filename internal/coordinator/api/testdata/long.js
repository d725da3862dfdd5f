// A run of 100,000 events, which fails in the last.
const totals = new Map();
function add(name, amount) {
  const total = (totals.get(name) ?? 0) + amount;
  totals.set(name, total);
  return total;
}
function turn(n) {
  const total = add('table ' + (n % 10), n);
  if (n === 100000) throw new Error('the total is ' + total);
  setImmediate(turn, n + 1);
}
turn(1);
