export const { apply, construct, defineProperty, getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = Reflect;

/** Adds members as built-ins have them: not enumerable. */
export function define(owner: object, members: object): void {
  for (const key of ownKeys(members)) {
    defineProperty(owner, key, { ...getOwnPropertyDescriptor(members, key), enumerable: false });
  }
}

export function tag(owner: object, name: string): void {
  defineProperty(owner, Symbol.toStringTag, { value: name, configurable: true });
}

/** Adds a global class. Its name is given again because the bundler may change it. */
export function defineClass(owner: object, name: string, type: { prototype: object }, tagName = name): void {
  defineProperty(type, 'name', { value: name });
  tag(type.prototype, tagName);
  define(owner, { [name]: type });
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' ? value !== null : typeof value === 'function';
}
