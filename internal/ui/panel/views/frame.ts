// A recorded page in a frame. The sandbox lets no script run, the panel's policy lets nothing be
// fetched, and a shield takes all input, so that no link can be followed.

import { h } from '../lib/dom.ts';
import { effect, Signal } from '../lib/signal.ts';
import type { Page } from '../protocol.ts';

/** A selector that finds the element in the replayed document. */
function selectorOf(element: Element): string {
  const id = `#${CSS.escape(element.id)}`;
  if (element.id && element.ownerDocument.querySelectorAll(id).length === 1) return id;
  const { parentElement: parent } = element;
  const tag = CSS.escape(element.localName);
  if (!parent || tag === 'body') return tag;
  const alike = Array.from(parent.children).filter(({ localName }) => localName === element.localName);
  return `${selectorOf(parent)} > ${tag}${alike.length > 1 ? `:nth-of-type(${alike.indexOf(element) + 1})` : ''}`;
}

function scroller(from: Element | null, { deltaX, deltaY }: WheelEvent): void {
  for (let element = from; element; element = element.parentElement) {
    const before = [element.scrollLeft, element.scrollTop].join();
    element.scrollBy({ left: deltaX, top: deltaY, behavior: 'instant' });
    if ([element.scrollLeft, element.scrollTop].join() !== before) return;
  }
}

/** `pick`, if given, is told of the element that the user clicks. */
export function pageFrame(label: string, page: () => Page | undefined, pick?: (selector: string) => void): HTMLElement {
  // The same origin lets the panel look inside. Without scripts, the page cannot look out.
  const frame = h('iframe', { sandbox: 'allow-same-origin', title: label, tabindex: -1, referrerpolicy: 'no-referrer' });
  const outline = h('div.outline', { hidden: true });
  const shield = h(`div.shield.${pick ? 'picks' : ''}`, {}, outline);
  const element = h('div.page', {}, frame, shield);
  const room = new Signal(0);
  let scale = 1;
  let scrolled = 0;

  const under = (event: MouseEvent) => frame.contentDocument?.elementFromPoint(event.offsetX / scale, event.offsetY / scale) ?? null;
  shield.addEventListener('wheel', (event) => {
    event.preventDefault();
    outline.hidden = true;
    scroller(under(event), event);
    scrolled = frame.contentWindow?.scrollY ?? 0;
  });
  shield.addEventListener('mousemove', (event) => {
    const target = pick && under(event);
    outline.hidden = !target;
    if (!target) return;
    const { x, y, width, height } = target.getBoundingClientRect();
    outline.style.cssText = `left:${x * scale}px; top:${y * scale}px; width:${width * scale}px; height:${height * scale}px`;
    outline.dataset.label = [target.localName + (target.id && `#${target.id}`), ...target.classList].slice(0, 3).join('.');
  });
  shield.addEventListener('mouseleave', () => outline.toggleAttribute('hidden', true));
  shield.addEventListener('click', (event) => {
    const target = under(event);
    if (target) pick?.(selectorOf(target));
  });
  frame.addEventListener('load', () => frame.contentWindow?.scrollTo({ top: scrolled, behavior: 'instant' }));

  new ResizeObserver(() => room.set(element.clientWidth)).observe(element);
  effect(() => {
    const width = page()?.width || Math.max(room.get(), 900);
    scale = Math.min(1, room.get() / width) || 1;
    frame.style.cssText = `width:${width}px; height:${100 / scale}%; transform:scale(${scale})`;
  });
  effect(() => {
    const html = page()?.html ?? '';
    if (frame.srcdoc !== html) frame.srcdoc = html;
  });
  return element;
}
