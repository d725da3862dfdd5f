import assert from 'node:assert';
import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';
import vm from 'node:vm';
import common, { named } from './common.cjs';
import * as counter from './counter.mjs';
import { early } from './cycle.mjs';
import data from './data.json' with { type: 'json' };
import { late } from './waits.mjs';

export function hoisted() { return 'hoisted'; }
const require = createRequire(import.meta.url);
counter.bump();
console.log(counter, early, late, data, common, named, import.meta.url.split('/').pop());
console.log(require('./counter.mjs').count, require('./counter.mjs').__esModule, require('./detected.js'), (await common.load()).count);
for (const specifier of ['./missing.mjs', 'data:text/javascript,import { nope } from "node:os"', 'data:text/javascript,throw new Error("at load")', 'data:text/javascript,1 +']) {
  await import(specifier).catch((error) => console.log(error.name, error.code ?? error.message));
}

const sandbox = vm.createContext({ total: 1, log: console.log });
vm.runInContext('var made = total + 1; let hidden = 3; function f() { return this === globalThis; } total += hidden; loose = f()', sandbox);
console.log(sandbox, vm.runInContext('[hidden, typeof process, Function("return total")()].join()', sandbox), typeof made);
console.log(vm.compileFunction('return a + total', ['a'], { parsingContext: sandbox })(1), vm.isContext(sandbox), new vm.Script('1 + 1').runInThisContext());
try { vm.runInNewContext('1 +* 2', {}, 'bad.js'); } catch (error) { console.log(error.stack.split('\n', 3)); }
try { assert.ok(counter.count === 7); } catch (error) { console.log(error.message); }

const storage = new AsyncLocalStorage();
const thenable = { then: (resolve) => resolve(storage.getStore()) };
console.log(await Promise.all(['a', 'b'].map((name) => storage.run(name, async () => {
  await new Promise((resolve) => setTimeout(resolve, 1));
  return [storage.getStore(), await thenable, await Promise.resolve().then(() => thenable)];
}))), storage.getStore(), new Map([[1, 2]]).entries(), new Set([3]).values());
