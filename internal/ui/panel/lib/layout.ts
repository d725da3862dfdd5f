import { h, iconButton, onlyIf } from './dom.ts';
import { clamp } from './format.ts';
import type { IconName } from './icons.ts';
import { computed, effect, type Readable, remembered, type Signal } from './signal.ts';

export interface Tab {
  id: string;
  label: string;
  /** Makes the content once. While it is not visible it should ask the server for nothing. */
  make(visible: Readable<boolean>): HTMLElement;
  /** Whether the tab is offered at all. */
  offered?(): boolean;
}

export function tabs(label: string, selected: Signal<string>, all: Tab[]): HTMLElement {
  const offered = () => all.filter((tab) => tab.offered?.() ?? true);
  const current = computed(() => offered().find((tab) => tab.id === selected.get()) ?? all[0]);
  const strip = h('div.tab-strip', { role: 'tablist', 'aria-label': label });
  strip.addEventListener('keydown', (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const next = step && offered()[offered().indexOf(current.get() as Tab) + step];
    if (!next) return;
    selected.set(next.id);
    document.getElementById(`tab-${next.id}`)?.focus();
  });
  const panes = all.map((tab) => {
    const visible = computed(() => current.get() === tab);
    const handle = h(
      'button.tab',
      { type: 'button', role: 'tab', id: `tab-${tab.id}`, on: { click: () => selected.set(tab.id) } },
      tab.label,
    );
    strip.append(onlyIf(() => offered().includes(tab), handle));
    effect(() => {
      handle.ariaSelected = String(visible.get());
      handle.tabIndex = visible.get() ? 0 : -1;
    });
    const pane = h('div.pane', { role: 'tabpanel', id: `pane-${tab.id}`, 'aria-labelledby': handle.id }, tab.make(visible));
    return onlyIf(() => visible.get(), pane);
  });
  return h('section.tabs', { 'aria-label': label }, strip, panes);
}

/** A handle that resizes `pane`, which lies to that side of it. The size is remembered. */
export function splitter(name: string, pane: HTMLElement, side: 'left' | 'right' | 'below'): HTMLElement {
  const size = remembered(`size.${name}`, 0);
  const upright = side !== 'below';
  const resizeBy = (moved: number) => {
    const [now, room] = upright ? [pane.offsetWidth, innerWidth] : [pane.offsetHeight, innerHeight];
    size.set(clamp(now + (side === 'left' ? moved : -moved), 60, room * 0.7));
  };
  effect(() => {
    pane.style.flexBasis = size.get() ? `${size.get()}px` : '';
  });
  const handle: HTMLElement = h(`div.splitter.${upright ? 'upright' : 'level'}`, {
    role: 'separator',
    tabindex: 0,
    'aria-label': `Resize the ${name}`,
    'aria-orientation': upright ? 'vertical' : 'horizontal',
    on: {
      pointerdown: (event) => handle.setPointerCapture(event.pointerId),
      pointermove: (event) => {
        const { x, y } = handle.getBoundingClientRect();
        if (handle.hasPointerCapture(event.pointerId)) resizeBy(upright ? event.clientX - x : event.clientY - y);
      },
      dblclick: () => size.set(0),
      keydown: (event) => {
        const step = { ArrowLeft: -20, ArrowUp: -20, ArrowRight: 20, ArrowDown: 20 }[event.key];
        if (step) resizeBy(step);
      },
    },
  });
  return handle;
}

/** A text field that keeps a signal up to date, and the other way round. */
export function field(label: string, text: Signal<string>, type: 'search' | 'text' = 'search'): HTMLInputElement {
  const input = h('input.field', { type, placeholder: label, 'aria-label': label, spellcheck: 'false', autocomplete: 'off' });
  input.addEventListener('input', () => text.set(input.value));
  effect(() => {
    if (input.value !== text.get()) input.value = text.get();
  });
  return input;
}

/** An icon that is on or off. */
export function toggle(name: IconName, label: string, on: Signal<boolean>): HTMLElement {
  return pressedWhile(
    () => on.get(),
    iconButton(name, label, () => on.set(!on.get())),
  );
}

export function pressedWhile(holds: () => boolean, control: HTMLElement): HTMLElement {
  effect(() => {
    control.ariaPressed = String(holds());
  });
  return control;
}

export function checkbox(label: string, checked: Signal<boolean>, title?: string): HTMLElement {
  const input = h('input', { type: 'checkbox' });
  input.addEventListener('change', () => checked.set(input.checked));
  effect(() => {
    input.checked = checked.get();
  });
  return h('label.check', { title }, input, label);
}

export function choice(
  label: string,
  options: [value: string, text: string][],
  chosen: string,
  choose: (value: string) => void,
): HTMLElement {
  const items = options.map(([value, text]) => h('option', { value, selected: value === chosen }, text));
  const select = h('select.field', { 'aria-label': label, title: label }, items);
  select.addEventListener('change', () => choose(select.value));
  return select;
}
