import { h, iconButton } from '../lib/dom.ts';
import type { IconName } from '../lib/icons.ts';
import type { Move } from '../protocol.ts';
import { toggleBreakpointHere } from '../source/source.ts';
import { tryDrafts } from '../state/edits.ts';
import { step } from '../state/pause.ts';
import { place } from '../state/place.ts';
import { selectNeighbour } from '../timeline/timeline.ts';
import { toggleConsole } from './console.ts';
import { spacer } from './parts.ts';

interface Shortcut {
  label: string;
  /** "Ctrl" also stands for a Mac's Command key. */
  keys: string[];
}

/** Forwards, the keys are those of DevTools. */
export const STEPS: (Shortcut & { icon: IconName; move: Move; backwards: boolean })[] = [
  { icon: 'rewind', label: 'Run back to a breakpoint', keys: ['Shift+F8'], move: 'continue', backwards: true },
  { icon: 'overBack', label: 'Step back over', keys: ['Shift+F10'], move: 'over', backwards: true },
  { icon: 'back', label: 'Step back', keys: ['Shift+F9'], move: 'into', backwards: true },
  { icon: 'over', label: 'Step over', keys: ['F10', "Ctrl+'"], move: 'over', backwards: false },
  { icon: 'into', label: 'Step into', keys: ['F11', 'F9', 'Ctrl+;'], move: 'into', backwards: false },
  { icon: 'out', label: 'Step out', keys: ['Shift+F11'], move: 'out', backwards: false },
  { icon: 'resume', label: 'Run to a breakpoint', keys: ['F8', 'Ctrl+\\'], move: 'continue', backwards: false },
];

/** Shows a tab, and then acts on a control of it. */
function reach(tabs: 'view' | 'list', tab: string, id: string, act: 'focus' | 'click' = 'focus'): () => void {
  return () => {
    place[tabs].set(tab);
    queueMicrotask(() => document.getElementById(id)?.[act]());
  };
}

const shortcuts = (): (Shortcut & { action(): void })[] => [
  ...STEPS.map((it) => ({ ...it, action: () => step(it.move, it.backwards) })),
  { label: 'Previous event', keys: ['['], action: () => selectNeighbour(-1) },
  { label: 'Next event', keys: [']'], action: () => selectNeighbour(1) },
  { label: 'Search events', keys: ['/'], action: reach('list', 'events', 'search') },
  { label: 'Open a file', keys: ['Ctrl+P'], action: reach('list', 'files', 'open-file') },
  { label: 'Find in the file', keys: ['Ctrl+F'], action: reach('view', 'source', 'find') },
  { label: 'Toggle a breakpoint', keys: ['Ctrl+B'], action: toggleBreakpointHere },
  { label: 'Edit the file', keys: ['Ctrl+E'], action: reach('view', 'source', 'edit', 'click') },
  { label: 'Try the edits', keys: ['Ctrl+Enter', 'Ctrl+S'], action: tryDrafts },
  { label: 'Console', keys: ['Escape'], action: toggleConsole },
  { label: 'These shortcuts', keys: ['?'], action: showShortcuts },
];

export function showShortcuts(): void {
  const rows = shortcuts().map(({ label, keys }) =>
    h(
      'div.row.still',
      {},
      h('span.words', {}, label),
      keys.map((key) => h('kbd', {}, key)),
    ),
  );
  const heading = h(
    'header',
    {},
    h('b', {}, 'Keyboard shortcuts'),
    spacer(),
    iconButton('close', 'Close', () => dialog.close()),
  );
  const dialog: HTMLDialogElement = h(
    'dialog.popover',
    { 'aria-label': 'Keyboard shortcuts', closedby: 'any' },
    heading,
    h('div.shortcuts', {}, rows),
  );
  dialog.addEventListener('close', () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

export function listenForShortcuts(): void {
  const all = shortcuts();
  addEventListener('keydown', (event) => {
    if (event.defaultPrevented || event.altKey || document.querySelector('dialog[open], :popover-open')) return;
    const [control, printable] = [event.ctrlKey || event.metaKey, event.key.length === 1];
    const target = event.target as HTMLElement;
    if (target.matches('input, textarea, select') && printable && !control) return;
    // Tab types in the editor, so Escape is the way out of it.
    if (event.key === 'Escape' && target.matches('textarea, input:not(#prompt)')) return target.blur();
    const name = `${control ? 'Ctrl+' : ''}${event.shiftKey && (control || !printable) ? 'Shift+' : ''}${printable ? event.key.toUpperCase() : event.key}`;
    const shortcut = all.find(({ keys }) => keys.includes(name));
    if (!shortcut) return;
    event.preventDefault();
    shortcut.action();
  });
}
