// Runs a script as the tests run it in a realm: in the global scope, with `print`.
const { readFileSync, writeSync } = require('node:fs');
const { runInThisContext } = require('node:vm');

globalThis.print = (line) => void writeSync(1, `${line}\n`);
runInThisContext(readFileSync(0, 'utf8'), 'test.js');
