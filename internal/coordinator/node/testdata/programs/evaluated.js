// Code that is made while the program runs.
const vm = require('node:vm');

const local = Math.random();
// biome-ignore lint/security/noGlobalEval: it is what is being tested
console.log(eval('local + Math.random()'), new Function('a', 'return a + Date.now()')(1), vm.runInThisContext('Math.random()'));
const context = vm.createContext({ log: console.log, count: 1 });
vm.runInContext('count += Math.random(); var made = [Date.now(), new Date().getTime()]; log(typeof require)', context);
console.log(context.count, context.made, vm.compileFunction('return a * 2', ['a'])(local));
try {
  new vm.Script('null.x', { filename: 'made.js' }).runInNewContext();
} catch (error) {
  console.log(error.message);
}

const { cachedData, cachedDataProduced } = new vm.Script('1', { produceCachedData: true });
console.log(cachedData.length, cachedDataProduced, new vm.Script('1 + 2', { cachedData }).cachedDataRejected);

// Only a real comment names a source map.
for (const text of ['`\n//# sourceMappingURL=${1}`;\n', '//# sourceMappingURL=real\n"//# sourceMappingURL=no";', '/* //# sourceMappingURL=no\n*/', '1 //@ sourceMappingURL=old'])
  console.log(new (require('node:vm').Script)(text).sourceMapURL);
