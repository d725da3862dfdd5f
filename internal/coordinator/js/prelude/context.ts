import { natives } from './natives.ts';

const { get, set, has, defineProperty, deleteProperty, getOwnPropertyDescriptor, ownKeys } = Reflect;
const { hasOwn } = Object;
const View = Proxy;
const Unique = Set;

/** The global object of a context: `sandbox` in front of the built-ins in `own`. Every change goes to the sandbox. */
export function globalOver(own: object, sandbox: object): object {
  const isLasting = (key: PropertyKey) => getOwnPropertyDescriptor(own, key)?.configurable === false;
  const isFixed = (key: PropertyKey) => isLasting(key) && !getOwnPropertyDescriptor(own, key)?.writable;
  const traps: ProxyHandler<object> = {
    get(_, key) {
      const value = get(!isFixed(key) && has(sandbox, key) && (hasOwn(sandbox, key) || !hasOwn(own, key)) ? sandbox : own, key);
      return value === sandbox ? global : value;
    },
    set: (_, key, value) => !isFixed(key) && set(sandbox, key, value),
    has: (_, key) => has(sandbox, key) || has(own, key),
    deleteProperty: (_, key) => deleteProperty(own, key) && deleteProperty(sandbox, key),
    ownKeys: () => [...new Unique([...ownKeys(own), ...ownKeys(sandbox)])],
    getOwnPropertyDescriptor(_, key) {
      const found = getOwnPropertyDescriptor(sandbox, key);
      if (!found || isFixed(key)) return getOwnPropertyDescriptor(own, key);
      return { ...found, configurable: !isLasting(key) };
    },
    defineProperty(_, key, change) {
      // A proxy cannot say that a property cannot be deleted unless that is true of its target's.
      if (change.configurable === false) defineProperty(own, key, change);
      if (!change.writable || change.configurable !== false) return defineProperty(sandbox, key, change);
      // This is a declaration. A `var` with no value leaves the sandbox alone.
      return change.value === undefined || set(sandbox, key, change.value);
    },
  };
  for (const name of Object.keys(traps)) set(traps, name, natives.atHome(get(traps, name)));
  const global: object = new View(own, traps);
  return global;
}
