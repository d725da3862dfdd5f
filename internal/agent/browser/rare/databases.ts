// Keeps what each IndexedDB database holds when the page first opens it, which an edited run starts from.

import { guard, log } from '../log.ts';
import { listen } from '../natives.ts';
import { unlogged } from '../opaque.ts';
import { arrayOf } from '../shared/messages.ts';
import { serialize } from '../shared/serial.ts';

/** A database with this many rows in a store, or this much text, is kept as null. */
const MOST_ROWS = 5000;
const MOST_TEXT = 4 << 20;
const seen = new Set<string>();

// The requests come before any of the page's, so they see none of its writes.
function keep(event: Event): void {
  const { result: database, transaction: upgrade } = event.target as IDBOpenDBRequest;
  const { name, version, objectStoreNames } = database;
  if (seen.has(name)) return;
  seen.add(name);
  const transaction = upgrade ?? (objectStoreNames.length ? database.transaction(objectStoreNames) : null);
  const stores = arrayOf(objectStoreNames, (storeName) => {
    const store = (transaction as IDBTransaction).objectStore(storeName);
    const indexes = arrayOf(store.indexNames, (indexName) => {
      const { keyPath, unique, multiEntry } = store.index(indexName);
      return [indexName, keyPath, unique, multiEntry];
    });
    return [
      [storeName, store.keyPath, store.autoIncrement, indexes],
      store.getAllKeys(null, MOST_ROWS),
      store.getAll(null, MOST_ROWS),
    ] as const;
  });
  const save = () => {
    const rows = stores.map(([schema, keys, values]) => [...schema, keys.result, values.result]);
    const text = serialize([(event as IDBVersionChangeEvent).oldVersion ?? version, rows]);
    const fits = text.length < MOST_TEXT && stores.every(([, keys]) => keys.result.length < MOST_ROWS);
    log.file({ path: `database:${name}`, name: 'own', text: fits ? text : 'null' });
  };
  const last = stores[stores.length - 1]?.[2];
  if (last) listen(last, 'success', guard(unlogged(save)));
  else save();
}

const listener = guard(unlogged(keep));

export function keepDatabase(request: IDBOpenDBRequest): void {
  for (const type of ['upgradeneeded', 'success']) listen(request, type, listener);
}
