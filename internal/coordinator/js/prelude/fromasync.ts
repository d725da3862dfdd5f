import { define, defineProperty } from './define.ts';

type Items = Partial<AsyncIterable<unknown> & Iterable<unknown>> & ArrayLike<unknown>;
type Mapper = (value: unknown, index: number) => unknown;

async function fromAsync(this: unknown, items: Items, map: Mapper | undefined = undefined, receiver: unknown = undefined) {
  if (map !== undefined && typeof map !== 'function') throw new TypeError(`${String(map)} is not a function`);
  const Type = (typeof this === 'function' && this.prototype ? this : Array) as ArrayConstructor;
  const iterable = (items[Symbol.asyncIterator] ?? items[Symbol.iterator]) != null;
  const length = iterable ? 0 : Math.max(Math.trunc(items.length) || 0, 0);
  const result = iterable ? new Type() : new Type(length);
  let count = 0;
  const add = (value: unknown) => Object.defineProperty(result, count++, { value, writable: true, enumerable: true, configurable: true });
  if (iterable) {
    for await (const item of items as AsyncIterable<unknown>) add(map ? await map.call(receiver, item, count) : item);
  }
  while (count < length) {
    const item = await items[count];
    add(map ? await map.call(receiver, item, count) : item);
  }
  result.length = count;
  return result;
}

export function installFromAsync(): void {
  const members = {
    fromAsync(...args: Parameters<typeof fromAsync>) {
      return fromAsync.apply(this, args);
    },
  };
  defineProperty(members.fromAsync, 'length', { value: 1 });
  define(Array, members);
}
