import { expose } from './native.ts';

class ReadOnlyRectangle {
  #box: [x: number, y: number, width: number, height: number];

  constructor(x = 0, y = 0, width = 0, height = 0) {
    this.#box = [Number(x), Number(y), Number(width), Number(height)];
  }

  static fromRect({ x, y, width, height }: DOMRectInit = {}): ReadOnlyRectangle {
    return new this(x, y, width, height);
  }

  static {
    for (const [index, name] of ['x', 'y', 'width', 'height'].entries()) {
      Object.defineProperty(ReadOnlyRectangle.prototype, name, {
        configurable: true,
        get(this: ReadOnlyRectangle) {
          return this.#box[index];
        },
        set(this: ReadOnlyRectangle, value) {
          this.#box[index] = Number(value);
        },
      });
    }
  }

  get top(): number {
    return Math.min(this.#box[1], this.#box[1] + this.#box[3]);
  }

  get right(): number {
    return Math.max(this.#box[0], this.#box[0] + this.#box[2]);
  }

  get bottom(): number {
    return Math.max(this.#box[1], this.#box[1] + this.#box[3]);
  }

  get left(): number {
    return Math.min(this.#box[0], this.#box[0] + this.#box[2]);
  }

  toJSON(): object {
    const [x, y, width, height] = this.#box;
    return { x, y, width, height, top: this.top, right: this.right, bottom: this.bottom, left: this.left };
  }
}

class Rectangle extends ReadOnlyRectangle {}

class RectangleList {
  declare length: number;

  item(index: number): unknown {
    return (this as unknown as unknown[])[index] ?? null;
  }

  [Symbol.iterator](): Iterator<unknown> {
    return Array.prototype.values.call(this);
  }
}

expose('DOMRectReadOnly', ReadOnlyRectangle);
expose('DOMRect', Rectangle);
expose('DOMRectList', RectangleList);

export const rectangle = (box: number[]): object => new Rectangle(...box);

export const rectangleList = (items: unknown[]): object =>
  Object.defineProperty(Object.assign(new RectangleList(), items), 'length', { value: items.length });
