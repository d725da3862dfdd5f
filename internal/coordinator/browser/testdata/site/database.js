// The test opens the page twice, so that the second finds what the first has stored.
const result = (request) => new Promise((resolve) => {
  request.onsuccess = () => resolve(request.result);
  request.onerror = () => resolve(failure(request.error));
});

function open(version) {
  const opening = indexedDB.open('kitchen', version);
  opening.onupgradeneeded = (event) => {
    note('upgrade', event.oldVersion, event.newVersion);
    if (event.oldVersion) return void opening.transaction.objectStore('orders').createIndex('tags', 'tags', { multiEntry: true });
    opening.result.createObjectStore('orders', { keyPath: 'id', autoIncrement: true }).createIndex('table', 'table');
    opening.result.createObjectStore('menu').createIndex('name', 'name', { unique: true });
  };
  return result(opening);
}

async function walk(request, step = (cursor) => cursor.continue()) {
  const seen = [];
  for (let cursor = await result(request); cursor; cursor = await result(request)) {
    seen.push([cursor.key, cursor.primaryKey, cursor.value?.at]);
    step(cursor);
  }
  note(seen);
}

run(async () => {
  let database = await open();
  const store = (name = 'orders', mode = 'readwrite') => database.transaction(name, mode).objectStore(name);
  const writing = store();
  for (const table of [4, 2, 4]) writing.add({ table, at: new Date(table), tags: ['hot', `t${table}`] });
  await once(writing.transaction, 'complete');
  note([...database.objectStoreNames], await result(store().getAll(IDBKeyRange.lowerBound(2))));
  await walk(store().index('table').openCursor());
  store().add({ id: 1 });
  note((await once(database, 'error')).target.error.name);
  new BroadcastChannel('orders').postMessage(await result(store().count()));
  // More here.
  note(await result(store().count()));
});
