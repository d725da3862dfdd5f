import { natives } from './natives.ts';

const { get, set, has, defineProperty, deleteProperty, getOwnPropertyDescriptor, ownKeys } = Reflect;
const { hasOwn } = Object;
const View = Proxy;
const Unique = Set;

/** The global object of a context: `sandbox` in front of the built-ins in `own`. Every change goes to the sandbox. */
export function globalOver(own: object, sandbox: object): object {
  const isFixed = (key: PropertyKey) => getOwnPropertyDescriptor(own, key)?.configurable === false;
  const traps: ProxyHandler<object> = {
    get(_, key) {
      const value = get(!isFixed(key) && has(sandbox, key) && (hasOwn(sandbox, key) || !hasOwn(own, key)) ? sandbox : own, key);
      return value === sandbox ? global : value;
    },
    set: (_, key, value) => !isFixed(key) && set(sandbox, key, value),
    has: (_, key) => has(sandbox, key) || has(own, key),
    deleteProperty: (_, key) => deleteProperty(sandbox, key) && deleteProperty(own, key),
    ownKeys: () => [...new Unique([...ownKeys(own), ...ownKeys(sandbox)])],
    getOwnPropertyDescriptor(_, key) {
      const found = getOwnPropertyDescriptor(sandbox, key);
      if (!found || isFixed(key)) return getOwnPropertyDescriptor(own, key);
      return { ...found, configurable: true };
    },
    defineProperty(_, key, change) {
      // A proxy cannot say that a property is fixed unless its target's is.
      if (change.configurable === false && (change.writable === false || change.get)) defineProperty(own, key, change);
      return defineProperty(sandbox, key, change);
    },
  };
  for (const name of Object.keys(traps)) set(traps, name, natives.atHome(get(traps, name)));
  const global: object = new View(own, traps);
  return global;
}
