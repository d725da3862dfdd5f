import { fill, h, link } from '../lib/dom.ts';
import { clamp } from '../lib/format.ts';
import { effect } from '../lib/signal.ts';
import { call } from '../state/client.ts';
import { here } from '../state/pause.ts';
import { ask } from '../state/why.ts';
import { valueTree } from '../views/value.ts';

const DELAY = 250;
const NAME = String.raw`[\p{ID_Start}$_#][\p{ID_Continue}$]*`;
const CHAIN = new RegExp(String.raw`(?<![\p{ID_Continue}$]|[^.]\.)${NAME}(?:\??\.${NAME}|\[(?:${NAME}|\d+)\])*`, 'gu');

/** The name at an offset, with the names that lead up to it, as in `order.dishes[i]`. It calls nothing. */
export function expressionAt(text: string, offset: number): string | undefined {
  const start = Math.max(0, offset - 200);
  for (const { 0: chain, index } of text.slice(start, offset + 200).matchAll(CHAIN)) {
    const within = offset - start - index;
    if (within < 0 || within >= chain.length) continue;
    const upTo = chain.slice(0, within) + (/^[.?[]*[\p{ID_Continue}$#]*\]?/u.exec(chain.slice(within))?.[0] ?? '');
    // Inside brackets, it is the index that is meant.
    const inBrackets = /\[[^\]]*$/.test(chain.slice(0, within)) && chain[within] !== ']';
    return inBrackets ? upTo.slice(upTo.lastIndexOf('[') + 1, -1) : upTo;
  }
  return undefined;
}

function expressionUnder({ target, clientX, clientY }: MouseEvent): string | undefined {
  const code = (target as Element).closest('code');
  const caret = document.caretPositionFromPoint(clientX - 3, clientY);
  if (!code || !caret || !code.contains(caret.offsetNode) || (target as Element).matches('.string, .comment, .number')) return undefined;
  const before = new Range();
  before.setStart(code, 0);
  before.setEnd(caret.offsetNode, caret.offset);
  return expressionAt(code.textContent, before.toString().length);
}

/** Shows the value of what the pointer rests on in `code`, while `applies` says that it is the paused file. */
export function valueOnHover(code: HTMLElement, applies: () => boolean): HTMLElement {
  const popover = h('div.popover.hover', { role: 'dialog', 'aria-label': 'Value', hidden: true });
  let timer: ReturnType<typeof setTimeout> | undefined;
  let current: string | undefined;

  const show = async (expression: string | undefined, x: number, line: DOMRect) => {
    const at = here();
    popover.hidden = true;
    if (!expression || !at) return;
    const result = await call('evaluate', { ...at, expression }).catch(() => undefined);
    // What is out of scope, or is a keyword, has no value to show.
    if (!result || result.value.type === 'thrown' || expression !== current) return;
    const why = link('Where did it come from?', () => ask({ at: at.at, frame: at.frame, expression }));
    fill(popover, valueTree(at, { ...result, expression }, new Set([expression])), h('footer', {}, why));
    popover.hidden = false;
    const below = line.bottom < innerHeight * 0.6;
    popover.style.cssText = below ? `top:${line.bottom}px` : `bottom:${innerHeight - line.top}px`;
    popover.style.maxHeight = `${Math.min(320, (below ? innerHeight - line.bottom : line.top) - 8)}px`;
    popover.style.left = `${clamp(x - 24, 4, innerWidth - popover.offsetWidth - 4)}px`;
  };
  const rest = (event: MouseEvent, expression: string | undefined) => {
    if (expression === current) return;
    current = expression;
    clearTimeout(timer);
    const line = ((event.target as Element).closest('.line') ?? code).getBoundingClientRect();
    timer = setTimeout(show, DELAY, expression, event.clientX, line);
  };
  const hide = () => {
    current = undefined;
    popover.hidden = true;
  };
  code.addEventListener('mousemove', (event) => rest(event, applies() && !event.buttons ? expressionUnder(event) : undefined));
  code.addEventListener('mouseleave', (event) => rest(event, undefined));
  code.addEventListener('scroll', hide);
  popover.addEventListener('mouseenter', () => clearTimeout(timer));
  popover.addEventListener('mouseleave', () => popover.querySelector('input') || hide());
  effect(() => {
    here();
    hide();
  });
  return popover;
}
