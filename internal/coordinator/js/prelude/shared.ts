// A realm has one thread, so shared memory is ordinary memory under another name.
import { apply, construct, define, defineClass, getOwnPropertyDescriptor, tag } from './define.ts';

const Plain = ArrayBuffer;
const Bytes = Uint8Array;
const { isView } = Plain;
const plainLength = getOwnPropertyDescriptor(Plain.prototype, 'byteLength')?.get as () => number;
const shared = new WeakSet<object>();

export const isShared = shared.has.bind(shared) as (value: unknown) => boolean;
const markShared = shared.add.bind(shared);

function lengthOf(buffer: unknown, method: string): number {
  if (isShared(buffer)) return apply(plainLength, buffer, []);
  throw new TypeError(`Method SharedArrayBuffer.prototype.${method} called on incompatible receiver`);
}

class Shared {
  constructor(length: number) {
    const buffer = construct(Plain, [length], new.target) as unknown as Shared;
    markShared(buffer);
    // biome-ignore lint/correctness/noConstructorReturn: typed arrays take only a real buffer
    return buffer;
  }

  static get [Symbol.species](): unknown {
    // biome-ignore lint/complexity/noThisInStatic: a subclass is its own species
    return this;
  }

  get byteLength(): number {
    return lengthOf(this, 'byteLength');
  }

  slice(start: number, end: number): Shared {
    lengthOf(this, 'slice');
    const part = new Bytes(this as unknown as ArrayBuffer).subarray(start, end);
    const copy = new Shared(part.length);
    new Bytes(copy as unknown as ArrayBuffer).set(part);
    return copy;
  }

  get maxByteLength(): number {
    return lengthOf(this, 'maxByteLength');
  }

  get growable(): boolean {
    return lengthOf(this, 'growable') < 0;
  }
}

// The operations below are written for numbers, and work alike for the BigInt arrays.
type Cells = Int32Array;

function cell(cells: Cells, index: number): number {
  if (!isView(cells) || !/^(Big)?(Int|Uint)\d+Array$/.test(cells[Symbol.toStringTag])) {
    throw new TypeError(`${Object.prototype.toString.call(cells)} is not an integer typed array.`);
  }
  const at = Math.trunc(index) || 0;
  if (at < 0 || at >= cells.length) throw new RangeError('Invalid atomic access index');
  return at;
}

function operand(cells: Cells, value: number): number {
  return cells[Symbol.toStringTag].startsWith('Big') ? (BigInt(value) as unknown as number) : Math.trunc(value) || 0;
}

function update(cells: Cells, index: number, value: number, combine: (old: number, value: number) => number): number {
  const at = cell(cells, index);
  const old = cells[at] as number;
  cells[at] = combine(old, operand(cells, value));
  return old;
}

function holds(cells: Cells, index: number, expected: number): boolean {
  const at = cell(cells, index);
  const narrowed = cells.slice(at, at + 1).fill(operand(cells, expected));
  return narrowed[0] === cells[at];
}

const atomics = {
  load: (cells: Cells, index: number) => cells[cell(cells, index)],
  store: (cells: Cells, index: number, value: number) => (cells[cell(cells, index)] = operand(cells, value)),
  add: (cells: Cells, index: number, value: number) => update(cells, index, value, (a, b) => a + b),
  sub: (cells: Cells, index: number, value: number) => update(cells, index, value, (a, b) => a - b),
  and: (cells: Cells, index: number, value: number) => update(cells, index, value, (a, b) => a & b),
  or: (cells: Cells, index: number, value: number) => update(cells, index, value, (a, b) => a | b),
  xor: (cells: Cells, index: number, value: number) => update(cells, index, value, (a, b) => a ^ b),
  exchange: (cells: Cells, index: number, value: number) => update(cells, index, value, (_, b) => b),
  compareExchange: (cells: Cells, index: number, expected: number, value: number) =>
    update(cells, index, value, (old, next) => (holds(cells, index, expected) ? next : old)),
  pause: () => {},
  isLockFree: (size: number) => [1, 2, 4, 8].includes(size),
  // No other thread can wake a waiter.
  wait: (cells: Cells, index: number, expected: number, _timeout: number) => (holds(cells, index, expected) ? 'timed-out' : 'not-equal'),
  notify: (cells: Cells, index: number, _count: number) => cell(cells, index) * 0,
};

export function installShared(): void {
  // goja's buffers have one size. `resize` fails by name.
  define(Plain.prototype, {
    get maxByteLength() {
      return apply(plainLength, this, []);
    },
    get resizable() {
      if (isShared(this))
        throw new TypeError('Method ArrayBuffer.prototype.resizable called on incompatible receiver #<SharedArrayBuffer>');
      return apply(plainLength, this, []) < 0;
    },
  });
  defineClass(globalThis, 'SharedArrayBuffer', Shared);
  const space = {};
  define(space, atomics);
  tag(space, 'Atomics');
  define(globalThis, { Atomics: space });
}
