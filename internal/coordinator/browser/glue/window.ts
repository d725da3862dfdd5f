// The members of the window and the document that change nothing which a page's code can read back.

import { PARENT_ID } from '../../../agent/browser/shared/surface.ts';
import { define, expose, go, page, replaceable } from './native.ts';
import { decodeValue } from './values.ts';

const nothing = (names: string) => Object.fromEntries(names.split(' ').map((name) => [name, () => {}]));

const CONSOLE = 'assert clear count countReset debug dir dirxml error group groupCollapsed groupEnd info log profile profileEnd table time timeEnd timeLog timeStamp trace warn';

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

export function defineWindow(): void {
  const parent = page.framed ? decodeValue({ $: 'other window', id: PARENT_ID }) : window;
  const values = { parent, top: parent, frames: window, frameElement: null, origin: location.origin, status: '', chrome: {}, external: {} };
  define(window, { ...values, ...nothing('alert print focus blur close stop scroll scrollTo scrollBy moveTo moveBy resizeTo resizeBy') });
  define(window, { console: { ...nothing(CONSOLE), createTask: () => ({ run: (action: () => unknown) => action() }) } });
  define(window, { trustedTypes: new PolicyFactory(), CSS: { escape: escapeIdentifier } });
  expose('TrustedTypePolicyFactory', PolicyFactory);
  replaceable('clientInformation', () => navigator);
  define(Element.prototype, nothing('scroll scrollTo scrollBy scrollIntoView scrollIntoViewIfNeeded setPointerCapture releasePointerCapture'));
  define(HTMLMediaElement.prototype, nothing('load pause'));
  define(Document.prototype, {
    write: (...parts: unknown[]) => go.write(parts.join('')),
    writeln: (...parts: unknown[]) => go.write(`${parts.join('')}\n`),
    get scrollingElement() {
      return document.compatMode === 'BackCompat' ? document.body : document.documentElement;
    },
  });
}
