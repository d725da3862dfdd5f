// Looks at the app's values without running its getters.

const { getOwnPropertyDescriptor, getPrototypeOf } = Object;

/** A value and then keys. A key is a name, or the route to a computed one; [value, true] stands for a private field's value. */
export type Route = [root: unknown, ...keys: (string | Route | [unknown, true])[]];

export const isObject = (value: unknown): value is object => (typeof value === 'object' && value !== null) || typeof value === 'function';

function peek(holder: unknown, key: unknown): unknown {
  for (let object = isObject(holder) && !isObject(key) ? holder : null; object; object = getPrototypeOf(object)) {
    const found = getOwnPropertyDescriptor(object, key as PropertyKey);
    if (found) return found.value;
  }
  return undefined;
}

/** Returns each value along a route. */
export function walk([root, ...keys]: Route): unknown[] {
  const values = [root];
  try {
    for (const key of keys) {
      if (typeof key === 'string') values.push(peek(values.at(-1), key));
      else values.push(key[1] === true ? key[0] : peek(values.at(-1), walk(key as Route).at(-1)));
    }
  } catch {
    // A proxy or a module's namespace has refused.
    return [];
  }
  return values;
}

export function textOf(value: unknown): string {
  const longest = 80;
  if (!isObject(value)) return typeof value === 'string' ? 'a string' : String(value).slice(0, longest);
  const name = walk([value, 'constructor', 'name'])[2];
  return `${(typeof name === 'string' && name) || 'Object'} {…}`;
}
