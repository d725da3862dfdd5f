// location and history. Moves within a page are modelled; the log brings any other page.

import { clone } from './clone.ts';
import { define, defineProperty, expose, fireAll, firing, globals, go, logged, page, type Steps, type URLParts } from './native.ts';
import { originOf, PARTS } from './url.ts';
import { type Described, decodeEvent, decodeValue } from './values.ts';

let state: unknown;
let parsed: URLParts | undefined;

function parts(): URLParts {
  if (parsed?.href !== go.url()) parsed = go.parseURL(go.url(), '') as URLParts;
  return parsed;
}

const withoutHash = (url: string) => url.split('#')[0];

export const isWithinPage = (url: string): boolean => url.includes('#') && withoutHash(url) === withoutHash(go.url());

/** Changes the address, and tells a page that listens to the Navigation API. */
function* move(url: string, newState: unknown): Steps {
  if (withoutHash(url) !== withoutHash(go.url())) go.probe(true, 'location', 'path', url);
  go.probe(true, 'location', 'hash', url);
  for (const type of ['navigate', 'currententrychange']) {
    const described = logged<Described>(`navigation ${type}`);
    if (described) yield decodeEvent(globals.navigation as unknown as EventTarget, described);
    go.setURL(url);
    state = newState;
  }
}

/** Moves to another entry of the same page. */
export function* arrive(newURL: string, newState: unknown): Steps {
  const oldURL = go.url();
  yield* move(newURL, newState);
  yield firing(window, 'popstate', 'PopStateEvent', { state });
  if (newURL === oldURL || withoutHash(newURL) !== withoutHash(oldURL)) return;
  go.task('task', 'hashchange', 0, false, function* (): Steps {
    yield firing(window, 'hashchange', 'HashChangeEvent', { oldURL, newURL });
  });
}

function leave(url: string): void {
  go.leave(url);
  // The browser asks the page at once, or else in an event of its own.
  if (logged('beforeunload')) go.fire(firing(window, 'beforeunload', 'BeforeUnloadEvent', { cancelable: true }));
}

export function navigate(reference: unknown): void {
  const target = go.parseURL(`${reference}`, document.baseURI);
  if (!target) throw new DOMException(`Failed to set the 'href' property on 'Location': '${reference}' is not a valid URL.`, 'SyntaxError');
  const { href } = target;
  if (href.startsWith('javascript:')) go.unmarked(() => go.evaluate(decodeURIComponent(href.slice(11))));
  else if (isWithinPage(href)) fireAll(arrive(href, null));
  else if (href.startsWith('http')) leave(href);
}

function changeEntry(method: string, data: unknown, url: unknown): void {
  const copy = clone(data ?? null, `'${method}' on 'History'`);
  const target = url == null || url === '' ? parts() : go.parseURL(`${url}`, document.baseURI);
  if (!target || originOf(target) !== originOf(parts())) {
    const why = `A history state object with URL '${target?.href ?? url}' cannot be created in a document with origin '${originOf(parts())}' and URL '${go.url()}'.`;
    throw new DOMException(`Failed to execute '${method}' on 'History': ${why}`, 'SecurityError');
  }
  fireAll(move(target.href, copy));
}

class Place {}

class Entries {
  scrollRestoration = 'auto';

  get state(): unknown {
    state ??= parsedState();
    return state;
  }

  pushState(data: unknown, _title: unknown, url?: unknown): void {
    changeEntry('pushState', data, url);
  }

  replaceState(data: unknown, _title: unknown, url?: unknown): void {
    changeEntry('replaceState', data, url);
  }

  // The log has the popstate events that these bring about.
  back(): void {}
  forward(): void {}
  go(): void {}
}

const parsedState = () => (state === undefined ? decodeValue(page.state) : null);

const place = new Place();
const entries = new Entries();

for (const part of ['href', ...PARTS] as const) {
  if (part === 'username' || part === 'password') continue;
  defineProperty(place, part, {
    enumerable: true,
    get() {
      if (part === 'href' || part === 'pathname' || part === 'search') go.probe(false, 'location', 'path', go.url());
      if (part === 'href' || part === 'hash') go.probe(false, 'location', 'hash', go.url());
      return parts()[part];
    },
    set(value) {
      if (part === 'href') return navigate(value);
      const target = go.changeURL(go.url(), part, part === 'hash' ? `${value}` || '#' : `${value}`);
      if (part !== 'hash' || target.hash !== parts().hash) navigate(target.href);
    },
  });
}

define(place, {
  get origin() {
    return originOf(parts());
  },
  ancestorOrigins: [],
  assign: (url: unknown) => navigate(url),
  replace: (url: unknown) => navigate(url),
  reload: () => leave(go.url()),
  toString: () => go.url(),
});

expose('Location', Place);
expose('History', Entries);
for (const owner of [window, document]) defineProperty(owner, 'location', { get: () => place, set: navigate, enumerable: true });
defineProperty(window, 'history', { get: () => entries, enumerable: true, configurable: true });
