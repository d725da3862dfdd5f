// biome-ignore-all lint/correctness/noUnusedVariables: other scripts of the page use them
// A page notes what it sees in a list, which the test compares between runs.
const noteList = Object.assign(document.createElement('ol'), { id: 'notes' });
function note(...parts) {
  const item = document.createElement('li');
  item.textContent = parts.map((part) => (typeof part === 'string' ? part : JSON.stringify(part))).join(' ');
  noteList.append(item);
  document.documentElement.append(noteList);
}
function done() {
  document.title = 'done';
}
const byID = (id) => document.getElementById(id);
const once = (target, type) => new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));
const failure = (error) => `${error.name}: ${error.message}`;
const run = (steps) => steps().catch((error) => note('broke', error.stack)).finally(done);
