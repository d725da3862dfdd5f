// URLSearchParams, Headers and FormData: lists of names and values.

import { arrayOf } from '../../../agent/browser/shared/messages.ts';
import { FILE_FIELDS } from '../../../agent/browser/shared/surface.ts';
import { defineProperty, expose, firing, go } from './native.ts';

type Pair = [name: string, value: unknown];

interface List {
  pairs: Pair[];
  changed?: () => void;
}

const lists = new WeakMap<object, List>();
export const listOf = (owner: object): List => lists.get(owner) as List;

interface Rules {
  name(name: unknown): string;
  value(value: unknown, fileName?: unknown): unknown;
  /** The pairs as a page sees them. */
  shown(pairs: Pair[]): Pair[];
}

const plain: Rules = { name: (name) => `${name}`, value: (value) => `${value}`, shown: (pairs) => pairs };

function exposeList(title: string, made: { prototype: object }, rules: Rules): void {
  const change = (owner: object, pairs: Pair[]) => {
    listOf(owner).pairs = pairs;
    listOf(owner).changed?.();
  };
  const shown = (owner: object) => rules.shown(listOf(owner).pairs);
  const all = (owner: object, name: unknown) => shown(owner).flatMap(([key, value]) => (key === rules.name(name) ? [value] : []));
  const methods = {
    append(name: unknown, value: unknown, fileName?: unknown): void {
      change(this, [...listOf(this).pairs, [rules.name(name), rules.value(value, fileName)]]);
    },
    delete(name: unknown, only?: unknown): void {
      change(
        this,
        listOf(this).pairs.filter(([key, value]) => key !== rules.name(name) || (only !== undefined && value !== `${only}`)),
      );
    },
    get(name: unknown): unknown {
      return all(this, name)[0] ?? null;
    },
    getAll(name: unknown): unknown[] {
      return all(this, name);
    },
    has(name: unknown, only?: unknown): boolean {
      return all(this, name).some((value) => only === undefined || value === `${only}`);
    },
    set(name: unknown, value: unknown, fileName?: unknown): void {
      const pair: Pair = [rules.name(name), rules.value(value, fileName)];
      const { pairs } = listOf(this);
      const at = pairs.findIndex(([key]) => key === pair[0]);
      const others = pairs.filter(([key]) => key !== pair[0]);
      others.splice(at < 0 ? others.length : at, 0, pair);
      change(this, others);
    },
    forEach(action: (...args: unknown[]) => void, self?: unknown): void {
      for (const [name, value] of shown(this)) action.call(self, value, name, this);
    },
    entries(): Iterator<Pair> {
      return shown(this)
        .map((pair): Pair => [...pair])
        .values();
    },
    keys(): Iterator<string> {
      return shown(this)
        .map(([name]) => name)
        .values();
    },
    values(): Iterator<unknown> {
      return shown(this)
        .map(([, value]) => value)
        .values();
    },
  };
  Object.assign(made.prototype, methods);
  defineProperty(made.prototype, Symbol.iterator, { value: methods.entries, writable: true, configurable: true });
  expose(title, made);
}

function pairsOf(init: object, rules: Rules): Pair[] {
  const given = Symbol.iterator in init ? arrayOf(init as Iterable<Iterable<unknown>>, (pair) => [...pair]) : Object.entries(init);
  return given.map(([name, value]) => [rules.name(name), rules.value(value)]);
}

const byName = ([a]: Pair, [b]: Pair) => (a < b ? -1 : +(a > b));
const hex = (text: string) => arrayOf(new Uint8Array(go.encode(text)), (byte) => `%${(256 + byte).toString(16).slice(1)}`).join('');
const escapeField = (text: string) => text.replace(/[^\w*.\- ]+/g, (run) => hex(run).toUpperCase()).replace(/ /g, '+');
const unescapeField = (text: string) =>
  text.replace(/\+/g, ' ').replace(/(%[\da-f]{2})+/gi, (run) =>
    go.decode(
      Uint8Array.from(run.split('%').slice(1), (digits) => Number.parseInt(digits, 16)),
      'utf-8',
    ),
  );

export function parseQuery(query: string): Pair[] {
  return query
    .replace(/^\?/, '')
    .split('&')
    .filter(Boolean)
    .map((field) => {
      const [name, ...rest] = field.split('=');
      return [unescapeField(name as string), unescapeField(rest.join('='))];
    });
}

export class SearchParams {
  constructor(init: unknown = '') {
    lists.set(this, { pairs: typeof init === 'object' && init ? pairsOf(init, plain) : parseQuery(`${init}`) });
  }

  get size(): number {
    return listOf(this).pairs.length;
  }

  sort(): void {
    listOf(this).pairs.sort(byName);
    listOf(this).changed?.();
  }

  toString(): string {
    return listOf(this)
      .pairs.map((pair) => (pair as string[]).map(escapeField).join('='))
      .join('&');
  }
}

const headerRules: Rules = {
  name(name) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(`${name}`)) throw new TypeError("Failed to execute 'append' on 'Headers': Invalid name");
    return `${name}`.toLowerCase();
  },
  value: (value) => `${value}`.trim(),
  shown(pairs) {
    const joined = new Map<string, unknown>();
    for (const [name, value] of pairs) joined.set(name, joined.has(name) ? `${joined.get(name)}, ${value}` : value);
    return [...joined].sort(byName);
  },
};

class HeaderList {
  constructor(init: object = []) {
    lists.set(this, { pairs: pairsOf(init, headerRules) });
  }

  getSetCookie(): unknown[] {
    return listOf(this).pairs.flatMap(([name, value]) => (name === 'set-cookie' ? [value] : []));
  }
}

class FormFields {
  constructor(form?: HTMLFormElement, submitter?: HTMLElement) {
    const entries = form ? arrayOf(go.formEntries(form, submitter) ?? []) : [];
    const chosen = new Map(arrayOf(form?.querySelectorAll<HTMLInputElement>(FILE_FIELDS) ?? [], (control) => [control, control.files]));
    const pairs = entries.flatMap(([name, value, control]): Pair[] => {
      // A custom element may give a FormData or a File.
      if (value instanceof FormFields) return listOf(value).pairs;
      const kind = /^(input|select|textarea)$/.test(control.localName) ? control.type : 'custom';
      if (/^(custom|image|select-multiple)$/.test(kind)) return [[name, value]];
      // Read by itself, a value comes of its own control alone in a traced run.
      if (kind !== 'file') return [[name, go.controlValue.call(control)]];
      const files = chosen.get(control) ?? [];
      if (!(0 in files)) return [[name, { name: '', size: 0, type: 'application/octet-stream', [Symbol.toStringTag]: 'File' }]];
      return Object.values(files).map((file) => [name, file]);
    });
    lists.set(this, { pairs });
    if (form) go.fire(firing(form as EventTarget, 'formdata', 'FormDataEvent', { bubbles: true, formData: this }));
  }
}

const isBlob = (value: unknown) => /Blob|File/.test(Object.prototype.toString.call(value));

exposeList('URLSearchParams', SearchParams, plain);
exposeList('Headers', HeaderList, headerRules);
exposeList('FormData', FormFields, { ...plain, value: (value) => (isBlob(value) ? value : `${value}`) });
Reflect.deleteProperty(HeaderList.prototype, 'getAll');
