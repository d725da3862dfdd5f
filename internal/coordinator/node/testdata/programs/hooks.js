// Hooks of the module loader, which run in a thread of their own.
const hooks = `export const load = (url, context, next) =>
  url === 'made:up' ? { format: 'module', source: 'export default ' + Math.random(), shortCircuit: true } : next(url, context);`;

require('node:module').register(`data:text/javascript,${encodeURIComponent(hooks)}`);
// Requests that wait together are woken together.
Promise.all(['made:up', 'node:os', 'node:path', 'node:url'].map((name) => import(name))).then(([made]) => console.log(made.default));
