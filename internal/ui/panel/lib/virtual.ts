import { h } from './dom.ts';
import { effect, Signal } from './signal.ts';

const SPARE_ROWS = 6;

export interface Rows {
  count: number;
  /** The element must have no listeners: one that is drawn the same again is kept. */
  render(row: number): HTMLElement;
  /** Called for a click on a row, and for Enter on one that has the focus. */
  choose?(row: number): void;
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
  #revealed = -1;
  #drawn = new Map<number, HTMLElement>();
  #choose: Rows['choose'];

  constructor(label: string, rowHeight: number, rows: () => Rows) {
    this.#rowHeight = rowHeight;
    this.sheet.append(this.#window);
    this.element = h('div.virtual', { tabindex: 0, role: 'list', 'aria-label': label, on: { scroll: () => this.#measure() } }, this.sheet);
    this.element.style.setProperty('--row', `${rowHeight}px`);
    new ResizeObserver(() => this.#resized()).observe(this.element);
    this.#window.addEventListener('click', (event) => this.#chosen(event));
    this.#window.addEventListener('keydown', (event) => event.key === 'Enter' && this.#chosen(event));
    effect(() => this.#draw(rows()));
  }

  #chosen({ target }: Event): void {
    for (const [row, element] of this.#drawn) if (element.contains(target as Node)) this.#choose?.(row);
  }

  /** A row that was revealed, and was still in view, stays so when the list gets lower. */
  #resized(): void {
    const place = this.#revealed - this.#first.peek();
    if (place >= 0 && place < this.#fitting.peek()) this.#wanted ??= this.#revealed;
    this.#measure();
  }

  #measure(): void {
    this.#fitting.set(Math.ceil(this.element.clientHeight / this.#rowHeight));
    this.#scrollToWanted();
    this.#first.set(Math.floor(this.element.scrollTop / this.#rowHeight));
  }

  #draw({ count, render, choose }: Rows): void {
    this.#choose = choose;
    this.sheet.style.height = `${count * this.#rowHeight}px`;
    const first = Math.max(0, Math.min(this.#first.get(), count - this.#fitting.get()) - SPARE_ROWS);
    const end = Math.min(count, first + this.#fitting.get() + 2 * SPARE_ROWS);
    const hadFocus = this.#window.contains(document.activeElement);
    // Rows that stay keep their elements, and with them any selection of text or click under way.
    const old = this.#drawn;
    this.#drawn = new Map();
    for (let row = first; row < end; row++) {
      const fresh = Object.assign(render(row), { role: 'listitem' });
      this.#drawn.set(row, old.get(row)?.isEqualNode(fresh) ? (old.get(row) as HTMLElement) : fresh);
    }
    for (const [row, element] of old) if (this.#drawn.get(row) !== element) element.remove();
    let next = this.#window.firstChild;
    for (const element of this.#drawn.values()) {
      if (element === next) next = next.nextSibling;
      else this.#window.insertBefore(element, next);
    }
    this.#window.style.transform = `translateY(${first * this.#rowHeight}px)`;
    if (hadFocus && !this.#window.contains(document.activeElement)) this.element.focus({ preventScroll: true });
  }

  /** Brings a row into view, once the list has been drawn and is visible. */
  reveal(row: number): void {
    this.#wanted = this.#revealed = row;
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
