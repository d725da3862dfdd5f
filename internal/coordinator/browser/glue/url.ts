import { listOf, parseQuery, SearchParams } from './lists.ts';
import { defineProperty, expose, go, page, type URLParts } from './native.ts';

export const PARTS = ['protocol', 'username', 'password', 'host', 'hostname', 'port', 'pathname', 'search', 'hash'] as const;

export function originOf({ protocol, host, pathname }: URLParts): string {
  const inner = protocol === 'blob:' && go.parseURL(pathname, '');
  if (inner) return originOf(inner);
  return /^(https?|wss?|ftp):$/.test(protocol) ? `${protocol}//${host}` : 'null';
}

const parseURL = (text: unknown, base: unknown) => go.parseURL(`${text}`, base === undefined ? '' : `${base}` || ' ');

class Address {
  #parts: URLParts;
  #query: SearchParams | undefined;

  constructor(text: unknown, base?: unknown) {
    const parts = parseURL(text, base);
    const what = base === undefined || parseURL(base, undefined) ? 'URL' : 'base URL';
    if (!parts) throw new TypeError(`Failed to construct 'URL': Invalid ${what}`);
    this.#parts = parts;
  }

  static canParse(text: unknown, base?: unknown): boolean {
    return !!parseURL(text, base);
  }

  static parse(text: unknown, base?: unknown): Address | null {
    return parseURL(text, base) && new Address(text, base);
  }

  static revokeObjectURL(): void {}

  static {
    for (const part of ['href', ...PARTS] as const) {
      defineProperty(Address.prototype, part, {
        configurable: true,
        get(this: Address) {
          return this.#parts[part];
        },
        set(this: Address, value) {
          this.#parts = part === 'href' ? new Address(value).#parts : go.changeURL(this.#parts.href, part, `${value}`);
          if (this.#query) listOf(this.#query).pairs = parseQuery(this.#parts.search);
        },
      });
    }
  }

  get origin(): string {
    return originOf(this.#parts);
  }

  get searchParams(): SearchParams {
    const query = this.#query ?? new SearchParams(this.#parts.search);
    this.#query = query;
    listOf(query).changed = () => {
      this.#parts = go.changeURL(this.#parts.href, 'search', `${query}`);
    };
    return query;
  }

  toString(): string {
    return this.#parts.href;
  }

  toJSON(): string {
    return this.#parts.href;
  }
}

expose('webkitURL', Address);
expose('URL', Address);

/** The page may replace the global. */
export const NativeURL = Address as unknown as typeof URL;

/** An address with the page's origin. A srcdoc frame's own has none. */
export const home = (): { origin: string; host: string } => (page.home ? new NativeURL(page.home) : location);
