// Web storage and cookies, which start as they were recorded and take an edited run's writes.

import { define, defineProperty, expose, getOwnPropertyDescriptor, go, logged, makeUp, parse, stringify } from './native.ts';
import { replayCall } from './opaque.ts';

interface Carried {
  /** What this run has written, by area and key. Null stands for a key that it removed. */
  written: Record<string, [string, string | null][]>;
  /** The cookies that this run has set otherwise than the recorded one. */
  cookies: [string, string | null][];
}

const carried: Carried = go.carried ? parse(go.carried) : { written: {}, cookies: [] };

class Area {
  readonly name: string;
  readonly written: Map<string, string | null>;
  items: Map<string, string>;

  constructor(name: string) {
    this.name = name;
    this.written = new Map(carried.written[name]);
    this.items = new Map(logged<[string, string][]>(name) ?? makeUp(name, parse(go.recall(name) || '[]')));
    if (!go.edited) return;
    for (const [key, item] of this.written) this.note(key, item);
    go.replace(name, stringify([...this.items]));
  }

  note(key: string, item: string | null): void {
    if (item === null) this.items.delete(key);
    else this.items.set(key, item);
  }

  read(key: string): string | null {
    const changed = logged<string | null>(`${this.name} item ${key}`);
    if (changed !== undefined) this.note(key, changed);
    const item = this.items.get(key) ?? null;
    go.probe(false, this.name, key, `${item}`);
    return item;
  }

  write(key: string, item: string | null): void {
    const refusal = logged<[string, string]>(`${this.name} refuses ${key}`);
    if (refusal) throw new DOMException(refusal[1], refusal[0]);
    this.note(key, item);
    this.written.set(key, item);
    go.probe(true, this.name, key, `${item}`);
    go.effect(this.name, `${key}=${item}\n`);
  }

  keys(): string[] {
    const change = logged<{ order: string[]; added: string[]; removed: string[] } | null>(`${this.name} keys`);
    if (change) {
      for (const key of change.removed) this.items.delete(key);
      for (const key of change.added) this.items.set(key, this.items.get(key) ?? '');
      const ordered = change.order.flatMap((key): [string, string][] => (this.items.has(key) ? [[key, '']] : []));
      this.items = new Map([...ordered, ...this.items]);
    }
    return [...this.items.keys()];
  }
}

const areas = new Map<object, Area>();
const areaOf = (storage: object) => areas.get(storage) as Area;

class Items {
  get length(): number {
    return areaOf(this).keys().length;
  }

  key(index: unknown): string | null {
    return areaOf(this).keys()[Number(index) >>> 0] ?? null;
  }

  getItem(key: unknown): string | null {
    return areaOf(this).read(`${key}`);
  }

  setItem(key: unknown, item: unknown): void {
    areaOf(this).write(`${key}`, `${item}`);
  }

  removeItem(key: unknown): void {
    areaOf(this).write(`${key}`, null);
  }

  clear(): void {
    const area = areaOf(this);
    for (const key of area.items.keys()) area.written.set(key, null);
    area.items.clear();
    go.effect(area.name, 'clear\n');
  }
}

function openArea(name: string): Items {
  const area = new Area(name);
  const isItem = (key: string | symbol): key is string => typeof key === 'string' && !(key in Items.prototype);
  const storage: Items = new Proxy(new Items(), {
    get: (target, key) => (isItem(key) ? (area.read(key) ?? undefined) : Reflect.get(target, key, storage)),
    has: (target, key) => (isItem(key) ? area.read(key) !== null : key in target),
    ownKeys: () => area.keys(),
    getOwnPropertyDescriptor(_, key) {
      const value = isItem(key) ? area.read(key) : null;
      return value === null ? undefined : { value, writable: true, enumerable: true, configurable: true };
    },
    set(_, key, item) {
      if (isItem(key)) storage.setItem(key, item);
      return true;
    },
    deleteProperty(_, key) {
      if (isItem(key)) storage.removeItem(key);
      return true;
    },
  });
  areas.set(storage, area);
  return storage;
}

const cookies = new Map(carried.cookies);

function setCookie(given: unknown): void {
  const text = `${given}`;
  const [, name = '', value = ''] = /^\s*(?:([^=;]*?)\s*=)?\s*([^;]*)/.exec(text) ?? [];
  const expiry = /;\s*expires=([^;]*)/i.exec(text)?.[1];
  const isGone = /;\s*max-age=(0|-\d+)\s*(;|$)/i.test(text) || Date.parse(expiry ?? '') < go.time();
  if (logged('set cookie') === text) cookies.delete(name);
  else cookies.set(name, isGone ? null : value);
  go.probe(true, 'cookie', '', text);
}

function getCookies(): string {
  const recorded = replayCall('Document.cookie', document, []) as string;
  const jar = new Map(
    recorded
      .split('; ')
      .filter(Boolean)
      .map((pair) => [pair.split('=')[0], pair]),
  );
  for (const [name, value] of cookies) {
    if (value === null) jar.delete(name);
    else jar.set(name, `${name}=${value}`);
  }
  const text = cookies.size ? [...jar.values()].join('; ') : recorded;
  go.probe(false, 'cookie', '', text);
  return text;
}

export function defineStorage(): void {
  expose('Storage', Items);
  for (const name of ['localStorage', 'sessionStorage']) {
    let storage: Items | undefined;
    const get = () => {
      storage ??= openArea(name);
      return storage;
    };
    defineProperty(window, name, { get, enumerable: true, configurable: true });
  }
  const given = getOwnPropertyDescriptor(StorageEvent.prototype, 'storageArea')?.get as () => unknown;
  define(StorageEvent.prototype, {
    get storageArea() {
      if (!(this as StorageEvent).isTrusted) return given.call(this);
      return window[logged<'localStorage'>('storageArea') ?? makeUp('storageArea', 'localStorage')];
    },
  });
  defineProperty(Document.prototype, 'cookie', { get: getCookies, set: setCookie });
}

/** Returns what the tab's next page must know. */
export function carryStorage(): Carried {
  for (const area of areas.values()) carried.written[area.name] = [...area.written];
  return { written: carried.written, cookies: [...cookies] };
}
