// Rule 17: a run whose crash is gone goes on until it is idle.
const edited = false;
const fs = require('node:fs');

fs.writeFileSync('data', 'text');
setTimeout(() => fs.readFile('data', 'utf8', console.log), 50);
setTimeout(() => console.log('later'), 700);
setImmediate(() => console.log('soon'));
if (!edited) throw new Error('the bug');
