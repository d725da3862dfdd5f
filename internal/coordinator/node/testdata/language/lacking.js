// With no argument it prints the names of Node's bindings. Given those, it throws a list of their functions that are marked as lacking.
const LACKING = Symbol.for('retake.lacking');
const own = (object) => Object.entries(Object.getOwnPropertyDescriptors(object)).filter(([, { value }]) => typeof value === 'function');
const inherited = (object) => (object && object !== Object.prototype ? [...own(object), ...inherited(Object.getPrototypeOf(object))] : []);

function lackingIn(name) {
  try {
    return own(require('internal/test/binding').internalBinding(name)).flatMap(([member, { value }]) => [
      ...(value[LACKING] ? [`${name}.${member}`] : []),
      ...inherited(value.prototype).flatMap(([method]) => (method !== 'onread' && value.prototype[method][LACKING] ? [`${member}.${method}`] : [])),
    ]);
  } catch {
    return []; // This build has no such binding.
  }
}

if (process.argv[2]) throw new Error([...new Set(process.argv[2].trim().split(' ').flatMap(lackingIn))].sort().join(' '));
const library = Object.values(process.binding('natives')).filter((source) => typeof source === 'string');
// The permission model's binding is frozen, and under that model the agent cannot start.
console.log(...new Set(library.join().match(/(?<=internalBinding\(')(?!permission)\w+/g)));
