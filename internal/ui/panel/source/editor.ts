// The editor is a see-through text field that lies over the highlighted lines, so the browser
// brings selection, undo and input methods, and the lines stay virtualised.

import { h, onlyIf } from '../lib/dom.ts';
import { effect, type Readable } from '../lib/signal.ts';
import type { Code } from './code.ts';

export interface Editor {
  /** Puts the caret at the end of a line. */
  focus(line: number): void;
}

export function addEditor(code: Code, editing: Readable<boolean>, text: () => string, changed: (text: string) => void): Editor {
  const area = h('textarea.editor', { 'aria-label': 'Edit the source', spellcheck: 'false', wrap: 'off', autocapitalize: 'off' });
  area.addEventListener('input', () => changed(area.value));
  // The field is as large as its text, and only scrolls in the instant before the sheet has grown.
  area.addEventListener('scroll', () => area.scrollTo(0, 0));
  area.addEventListener('keydown', (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.isComposing) return;
    const line = area.value.slice(0, area.selectionStart).split('\n').at(-1) ?? '';
    const indent = /^\s*/.exec(line)?.[0];
    const inserted = { Enter: `\n${indent}`, Tab: /^\t/m.test(area.value) ? '\t' : '  ' }[event.key];
    if (!inserted) return;
    event.preventDefault();
    document.execCommand('insertText', false, inserted); // unlike setRangeText, it can be undone
  });
  effect(() => {
    if (editing.get() && area.value !== text()) area.value = text();
  });
  code.list.sheet.append(onlyIf(() => editing.get(), area));
  return {
    focus(line) {
      const end = area.value.split('\n').slice(0, Math.max(line, 1)).join('\n').length;
      area.setSelectionRange(end, end);
      area.focus({ preventScroll: true });
    },
  };
}
