import { h } from './dom.ts';
import { effect, Signal } from './signal.ts';

const SPARE_ROWS = 6;

export interface Rows {
  count: number;
  render(row: number): HTMLElement;
}

/** A list that has elements only for the rows in view. Both `rows` and its `render` may read signals. */
export class VirtualList {
  readonly element: HTMLElement;
  /** As tall as all the rows. */
  readonly sheet = h('div.virtual-sheet');
  readonly #window = h('div.virtual-window');
  readonly #first = new Signal(0);
  readonly #fitting = new Signal(0);
  readonly #rowHeight: number;
  #wanted: number | undefined;

  constructor(label: string, rowHeight: number, rows: () => Rows) {
    this.#rowHeight = rowHeight;
    this.sheet.append(this.#window);
    this.element = h('div.virtual', { tabindex: 0, role: 'list', 'aria-label': label, on: { scroll: () => this.#measure() } }, this.sheet);
    this.element.style.setProperty('--row', `${rowHeight}px`);
    new ResizeObserver(() => this.#measure()).observe(this.element);
    effect(() => this.#draw(rows()));
  }

  #measure(): void {
    this.#fitting.set(Math.ceil(this.element.clientHeight / this.#rowHeight));
    this.#scrollToWanted();
    this.#first.set(Math.floor(this.element.scrollTop / this.#rowHeight));
  }

  #draw({ count, render }: Rows): void {
    this.sheet.style.height = `${count * this.#rowHeight}px`;
    const first = Math.max(0, Math.min(this.#first.get(), count - this.#fitting.get()) - SPARE_ROWS);
    const end = Math.min(count, first + this.#fitting.get() + 2 * SPARE_ROWS);
    const shown = Array.from({ length: end - first }, (_, offset) => render(first + offset));
    for (const row of shown) row.role = 'listitem';
    const hadFocus = this.#window.contains(document.activeElement);
    this.#window.style.transform = `translateY(${first * this.#rowHeight}px)`;
    this.#window.replaceChildren(...shown);
    if (hadFocus) this.element.focus({ preventScroll: true });
  }

  /** Brings a row into view, once the list has been drawn and is visible. */
  reveal(row: number): void {
    this.#wanted = row;
    queueMicrotask(() => this.#measure());
  }

  #scrollToWanted(): void {
    const { scrollTop, clientHeight } = this.element;
    if (this.#wanted === undefined || clientHeight === 0) return;
    const top = this.#wanted * this.#rowHeight;
    const margin = Math.min(2 * this.#rowHeight, clientHeight / 6);
    if (top < scrollTop + margin || top + this.#rowHeight > scrollTop + clientHeight - margin) {
      this.element.scrollTop = top - (clientHeight - this.#rowHeight) / 2;
    }
    this.#wanted = undefined;
  }
}
