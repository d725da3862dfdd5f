import { button, h } from '../lib/dom.ts';
import { baseName, clamp } from '../lib/format.ts';
import { goToLine, markAt, setMark } from '../state/pause.ts';
import { consoleIsOpen } from '../views/console.ts';
import { spacer } from '../views/parts.ts';

function popUp(label: string, near: { x: number; y: number }, form: HTMLFormElement, submit: () => void): () => void {
  const popover = h('div.popover.form', { popover: 'auto', role: 'dialog', 'aria-label': label }, h('b', {}, label), form);
  const opener = document.activeElement as HTMLElement | null;
  const close = () => popover.hidePopover();
  popover.addEventListener('toggle', (event) => {
    if ((event as ToggleEvent).newState === 'closed') popover.remove();
  });
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    submit();
    close();
    opener?.focus({ preventScroll: true });
  });
  document.body.append(popover);
  popover.showPopover();
  popover.style.left = `${clamp(near.x, 4, innerWidth - popover.offsetWidth - 4)}px`;
  popover.style.top = `${clamp(near.y + 10, 4, innerHeight - popover.offsetHeight - 4)}px`;
  form.querySelector('input')?.select();
  form.querySelector('input')?.focus();
  return close;
}

/** Asks for a line's log expression and condition. */
export function editMark(file: string, line: number, near: { x: number; y: number }): void {
  const old = markAt(file, line);
  const log = h('input.field.mono', { name: 'log', value: old?.log, placeholder: 'nothing: stop here instead', autocomplete: 'off' });
  const condition = h('input.field.mono', { name: 'condition', value: old?.condition, placeholder: 'always', autocomplete: 'off' });
  const remove = button('Remove', () => {
    setMark(file, line, undefined);
    close();
  });
  const actions = h('footer', {}, old && remove, spacer(), h('button.button.primary', {}, 'Set'));
  const form = h('form', {}, h('label', {}, 'Log', log), h('label', {}, 'When', condition), actions);
  const close = popUp(`${baseName(file)}:${line}`, near, form, () => {
    setMark(file, line, { file, line, log: log.value.trim() || undefined, condition: condition.value.trim() || undefined });
    if (log.value.trim()) consoleIsOpen.set(true);
  });
}

/** Goes to an execution of a line, and asks which if there are several. */
export function chooseHit(host: string, file: string, line: number, hits: number, near: { x: number; y: number }): void {
  if (hits === 1) {
    goToLine({ host, file, line, hit: 1 });
    return;
  }
  const hit = h('input.field', { type: 'number', min: 1, max: hits, value: hits, required: true });
  const form = h('form', {}, h('label', {}, 'Execution', hit, `of ${hits.toLocaleString('en')}`, h('button.button.primary', {}, 'Go')));
  popUp(`${baseName(file)}:${line} on ${host}`, near, form, () => goToLine({ host, file, line, hit: hit.valueAsNumber }));
}
