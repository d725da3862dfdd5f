// A virtualised, highlighted text, which the debugger and the crashes page each dress in their own way.

import { type Child, h } from '../lib/dom.ts';
import { effect, Signal } from '../lib/signal.ts';
import { VirtualList } from '../lib/virtual.ts';
import { call, status } from '../state/client.ts';

export const LINE_HEIGHT = 19;
const TAB_SIZE = 4; // as in the style sheet

export interface Dress {
  classes?: string;
  /** Goes between the line's number and its text. */
  gutter?: Child;
  /** Goes after the text. */
  remark?: Child;
  /** The column, from 1, before which to put a pointer. */
  column?: number;
}

interface Line {
  text: string;
  spans: { length: number; kind: string }[];
}

/** Lines for a new text, which keep their colours where they are unchanged at its start and end. */
function relined(old: Line[], text: string): Line[] {
  const texts = text.split('\n');
  return texts.map((text, at) => {
    const same = [old[at], old[at + old.length - texts.length]].find((line) => line?.text === text);
    return same ?? { text, spans: [] };
  });
}

function widthOf(text: string): number {
  return text.length + (TAB_SIZE - 1) * (text.split('\t').length - 1);
}

function tokens({ text, spans }: Line, column = 0): Child {
  let start = 0;
  return [...spans, { length: text.length, kind: '' }].map(({ length, kind }) => {
    const part = text.slice(start, start + length);
    const cut = column - 1 - start;
    start += length;
    const content = cut >= 0 && cut < part.length ? [part.slice(0, cut), h('span.pointer'), part.slice(cut)] : part;
    return kind && part ? h(`span.${kind}`, {}, content) : content;
  });
}

export class Code {
  readonly list: VirtualList;
  readonly lines = new Signal<Line[]>([]);

  constructor(shown: () => { file: string; text: string } | undefined, dress: (line: number, text: string) => Dress) {
    this.list = new VirtualList('Source', LINE_HEIGHT, () => {
      const lines = this.lines.get();
      const render = (at: number) => {
        const line = lines[at] as Line;
        const { classes = '', gutter, remark, column } = dress(at + 1, line.text);
        const margin = h('span.gutter', {}, h('span.line-number', {}, String(at + 1)), gutter);
        const after = remark && h('span.remark', { style: `--length: ${widthOf(line.text)}` }, remark);
        return h(`div.line.${classes}`, { 'data-line': at + 1 }, margin, h('code', {}, tokens(line, column)), after);
      };
      return { count: lines.length, render };
    });
    this.list.element.classList.add('code');
    effect((superseded) => {
      const { file, text } = shown() ?? { file: '', text: '' };
      const lines = relined(this.lines.peek(), text);
      this.lines.set(lines);
      // Rows come and go, so the sheet cannot take its width from them.
      const widest = lines.reduce((most, { text }) => Math.max(most, widthOf(text)), 0);
      this.list.sheet.style.setProperty('--columns', String(widest));
      // Without colours the text still reads, so a failure to get them is not shown.
      if (text && status.get() === 'open') this.#colour(file, text, lines, superseded).catch(() => {});
    });
  }

  async #colour(file: string, text: string, plain: Line[], superseded: AbortSignal): Promise<void> {
    const { classes, lines } = await call('highlight', { file, text }, superseded);
    const spansOf = (pairs: number[] = []) =>
      Array.from({ length: pairs.length / 2 }, (_, at) => ({ length: pairs[2 * at] ?? 0, kind: classes[pairs[2 * at + 1] ?? 0] ?? '' }));
    this.lines.set(plain.map(({ text }, at) => ({ text, spans: spansOf(lines[at]) })));
  }

  /** Scrolls to a line, and sideways to the pointer if it has one. */
  reveal(line: number): void {
    this.list.reveal(line - 1);
    requestAnimationFrame(() => {
      const { element } = this.list;
      const pointer = element.querySelector(`[data-line="${line}"] .pointer`);
      const x = pointer ? pointer.getBoundingClientRect().left - element.getBoundingClientRect().left + element.scrollLeft : 0;
      element.scrollLeft = x > element.clientWidth * 0.8 ? x - element.clientWidth / 3 : 0;
    });
  }
}

/** The number of the line in which something happened, or 0. */
export function lineOf(event: Event): number {
  return Number((event.target as Element).closest('[data-line]')?.getAttribute('data-line') ?? 0);
}
