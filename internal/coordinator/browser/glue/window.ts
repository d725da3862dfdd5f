// The members of the window and the document that change nothing which a page's code can read back.

import { prefixed } from '../../../agent/browser/shared/surface.ts';
import { replayCommand } from './input.ts';
import { define, expose, go, page, replaceable, unsupported } from './native.ts';
import { home } from './url.ts';

const nothing = (names: string) => Object.fromEntries(names.split(' ').map((name) => [name, () => {}]));

/** Where a page scrolls to comes back from the log. Libraries test for an option by whether it is read. */
const scrolling = (names: string) =>
  Object.fromEntries(names.split(' ').map((name) => [name, (options?: ScrollOptions) => void options?.behavior]));

const CONSOLE =
  'assert clear count countReset debug dir dirxml error group groupCollapsed groupEnd info log profile profileEnd table time timeEnd timeLog timeStamp trace warn';

/** A policy's results are strings here, which the DOM takes as it does the browser's wrappers. */
class PolicyFactory {
  emptyHTML = '';
  emptyScript = '';

  createPolicy(name: string, rules: object): object {
    return { name, ...rules };
  }
}

function escapeIdentifier(given: unknown): string {
  return `${given}`.replace(/^-$|^(-?)(\d)|[^\w\-\x80-\uffff]/g, (match, dash, digit) => {
    if (digit) return `${dash}\\3${digit} `;
    if (match === '\0') return '\ufffd';
    return match < ' ' || match === '\x7f' ? `\\${match.charCodeAt(0).toString(16)} ` : `\\${match}`;
  });
}

const written = new WeakMap<Document, string>();

function write(to: Document, text: string): void {
  if (to === document) return void go.write(text);
  // Any other document has no scripts that run, so it can be parsed afresh.
  written.set(to, (written.get(to) ?? '') + text);
  to.documentElement.innerHTML = written.get(to) as string;
  if (to.defaultView) replayCommand('write');
}

export function defineWindow(): void {
  const values = { origin: home().origin, status: '', chrome: {}, external: {} };
  define(window, { ...values, ...nothing('alert print focus blur close stop moveTo moveBy resizeTo resizeBy') });
  define(window, { console: { ...nothing(CONSOLE), createTask: () => ({ run: (action: () => unknown) => action() }) } });
  define(window, { trustedTypes: new PolicyFactory(), CSS: { escape: escapeIdentifier, highlights: new Map(), registerProperty() {} } });
  if (!page.parent) define(window, prefixed());
  define(window, scrolling('scroll scrollTo scrollBy'));
  define(Element.prototype, scrolling('scroll scrollTo scrollBy scrollIntoView'));
  expose('TrustedTypePolicyFactory', PolicyFactory);
  replaceable('clientInformation', () => navigator);
  define(Element.prototype, nothing('scrollIntoViewIfNeeded setPointerCapture releasePointerCapture requestPointerLock'));
  for (const { prototype } of [HTMLInputElement, HTMLSelectElement]) define(prototype, nothing('showPicker'));
  define(HTMLMediaElement.prototype, nothing('load pause'));
  define(HTMLVideoElement.prototype, nothing('cancelVideoFrameCallback'));
  define(SVGSVGElement.prototype, nothing('unsuspendRedraw unsuspendRedrawAll forceRedraw pauseAnimations unpauseAnimations'));
  define(Document.prototype, {
    ...nothing('exitPointerLock'),
    close(this: Document) {
      if (this !== document && this.defaultView) replayCommand('write');
    },
    open() {
      if ((this as unknown) === document) unsupported('document.open');
      written.delete(this as Document);
      write(this as Document, '');
      return this;
    },
    write(...parts: unknown[]) {
      write(this as Document, parts.join(''));
    },
    writeln(...parts: unknown[]) {
      write(this as Document, `${parts.join('')}\n`);
    },
    get scrollingElement() {
      return document.compatMode === 'BackCompat' ? document.body : document.documentElement;
    },
  });
}
