// Records web storage and cookie writes. A replay keeps its own storage, so the log holds only
// how it began and what other tabs have changed.

import { output, value } from './log.ts';
import { apply, listen, wrap } from './natives.ts';
import { encode } from './shared/messages.ts';
import { HANDOVER, storage as session } from './transport.ts';

const getItem = globalThis.Storage?.prototype.getItem;

interface Area {
  name: string;
  native: Storage;
  /** What a replay will hold. */
  mirror: Map<string, string>;
}

const areas = new WeakMap<object, Area>();

function read({ name, native, mirror }: Area, key: string): string | null {
  const item = apply(getItem, native, [key]);
  if (item !== (mirror.get(key) ?? null)) note(mirror, key, value(`${name} item ${key}`, item));
  return item;
}

function note(mirror: Area['mirror'], key: string, item: string | null): void {
  if (item === null) mirror.delete(key);
  else mirror.set(key, item);
}

function written({ name, mirror }: Area, key: string, item: string | null): void {
  note(mirror, key, item);
  output(name, 'effect', encode(`${key}=${item}\n`));
}

/** The browser keeps keys in an order of its own. */
function keys({ name, native, mirror }: Area): string[] {
  const actual = Object.keys(native).filter((key) => key !== HANDOVER);
  if (actual.join('\n') === [...mirror.keys()].join('\n')) return value(`${name} keys`, null) ?? actual;
  const before = new Map(mirror);
  mirror.clear();
  for (const key of actual) mirror.set(key, before.get(key) ?? '');
  const added = actual.filter((key) => !before.has(key));
  value(`${name} keys`, { order: actual, added, removed: [...before.keys()].filter((key) => !mirror.has(key)) });
  return actual;
}

// Items are also properties, which no wrapper on the prototype sees.
function watch(name: string, native: Storage): Storage {
  const entries = Object.entries(native);
  const area = { name, native, mirror: new Map(value(name, entries)) };
  const isItem = (key: string | symbol): key is string => typeof key === 'string' && !(key in Storage.prototype);
  const storage: Storage = new Proxy(native, {
    get: (_, key) => (isItem(key) ? (read(area, key) ?? undefined) : Reflect.get(native, key, storage)),
    has: (_, key) => (isItem(key) ? read(area, key) !== null : key in native),
    ownKeys: () => keys(area),
    getOwnPropertyDescriptor(_, key) {
      if (isItem(key)) read(area, key);
      return Reflect.getOwnPropertyDescriptor(native, key);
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

export function recordStorage(): void {
  for (const name of ['localStorage', 'sessionStorage']) {
    let storage: Storage | undefined;
    wrap(
      window,
      name,
      (call) => {
        storage ??= watch(name, call() as Storage);
        return storage;
      },
      'get',
    );
  }
  // Pages compare an event's area with their own, and must not hear a frame hand over.
  const areaOf = (call: () => unknown, event: Event) =>
    event.isTrusted ? window[value('storageArea', call() === session ? 'sessionStorage' : 'localStorage') as 'localStorage'] : call();
  wrap(StorageEvent.prototype, 'storageArea', areaOf, 'get');
  listen(window, 'storage', (event) => (event as StorageEvent).key?.startsWith('__retake') && event.stopImmediatePropagation());
  const actions: Record<string, (area: Area, key: string, item: string) => unknown> = {
    getItem: read,
    key: (area, index) => keys(area)[Number(index) >>> 0] ?? null,
    setItem: written,
    removeItem: (area, key) => written(area, key, null),
    clear: (area) => {
      area.mirror.clear();
      output(area.name, 'effect', encode('clear\n'));
    },
  };
  for (const [method, action] of Object.entries(actions)) {
    const native = Storage.prototype[method];
    wrap<Storage>(Storage.prototype, method, (call, storage, args) => {
      const area = areas.get(storage);
      if (!area) return call();
      const texts = args.map((arg) => `${arg}`) as [string, string];
      try {
        apply(native, area.native, texts);
      } catch (thrown) {
        value(`${area.name} refuses ${texts[0]}`, [(thrown as Error).name, (thrown as Error).message]);
        throw thrown;
      }
      return action(area, ...texts);
    });
  }
  wrap<Storage>(
    Storage.prototype,
    'length',
    (call, storage) => (areas.has(storage) ? keys(areas.get(storage) as Area).length : call()),
    'get',
  );
  wrap(Document.prototype, 'cookie', (call, _, [text]) => call([value('set cookie', `${text}`)]), 'set');
}
