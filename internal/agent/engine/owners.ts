// Finds the objects that hold the language's built-ins, alike in V8 and in a replay.

/** The globals that belong to the engine, and not to Node or the browser. */
export const standardGlobals = `AggregateError Array ArrayBuffer AsyncDisposableStack Atomics BigInt BigInt64Array BigUint64Array Boolean
  DataView Date DisposableStack Error EvalError FinalizationRegistry Float16Array Float32Array Float64Array Function Int16Array Int32Array
  Int8Array Intl Iterator JSON Map Math Number Object Promise Proxy RangeError ReferenceError Reflect RegExp Set SharedArrayBuffer String
  SuppressedError Symbol SyntaxError Temporal TypeError URIError Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef
  WeakSet WebAssembly`.split(/\s+/);

const { getPrototypeOf, getOwnPropertyDescriptor, getOwnPropertyNames } = Object;

export function ownValue(owner: object, key: PropertyKey): unknown {
  return getOwnPropertyDescriptor(owner, key)?.value;
}

/** Returns each holder of built-ins by its path, such as "Array.prototype". */
export function findOwners(): Map<string, object> {
  const owners = new Map<string, object>();
  const add = (path: string, value: unknown) => {
    if (Object(value) !== value) return;
    owners.set(path, value as object);
    const prototype = ownValue(value as object, 'prototype');
    if (prototype) owners.set(`${path}.prototype`, prototype);
  };
  for (const name of standardGlobals) add(name, ownValue(globalThis, name));
  for (const space of ['Intl', 'WebAssembly']) {
    const members = owners.get(space) ?? {};
    for (const name of getOwnPropertyNames(members)) if (/^[A-Z]/.test(name)) add(`${space}.${name}`, ownValue(members, name));
  }
  add('TypedArray', getPrototypeOf(Uint8Array));
  owners.set('Iterator.prototype', getPrototypeOf(getPrototypeOf([].values())));
  owners.set('AsyncIterator.prototype', getPrototypeOf(getPrototypeOf(async function* () {}.prototype)));
  return owners;
}

/** A member's name in a description: a well-known symbol's is in brackets. */
export function memberName(key: string | symbol): string {
  return typeof key === 'string' ? key : `[${key.description}]`;
}
