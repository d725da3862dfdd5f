// Signals hold the panel's state. An effect runs again whenever a signal that it read has changed.

export interface Readable<T> {
  get(): T;
}

interface Watcher {
  sources: Set<Set<Watcher>>;
  run(): void;
}

let reading: Watcher | undefined;
const stale = new Set<Watcher>();

function flush(): void {
  for (const watcher of stale) {
    stale.delete(watcher);
    try {
      watcher.run();
    } catch (error) {
      reportError(error); // one broken view must not stop the others
    }
  }
}

export class Signal<T> implements Readable<T> {
  #value: T;
  readonly #watchers = new Set<Watcher>();

  constructor(value: T) {
    this.#value = value;
  }

  get(): T {
    if (reading) {
      this.#watchers.add(reading);
      reading.sources.add(this.#watchers);
    }
    return this.#value;
  }

  /** Reads the value without depending on it. */
  peek(): T {
    return this.#value;
  }

  set(value: T): void {
    if (Object.is(value, this.#value)) return;
    this.#value = value;
    if (stale.size === 0) queueMicrotask(flush);
    for (const watcher of this.#watchers) stale.add(watcher);
  }
}

function readAs<T>(watcher: Watcher | undefined, read: () => T): T {
  const outer = reading;
  reading = watcher;
  try {
    return read();
  } finally {
    reading = outer;
  }
}

/** Runs code whose reads the current effect should not depend on. */
export function untracked<T>(read: () => T): T {
  return readAs(undefined, read);
}

/** Runs body now and after each change, for the life of the page. `superseded` aborts before the next run. */
export function effect(body: (superseded: AbortSignal) => void): void {
  let controller: AbortController | undefined;
  const watcher: Watcher = {
    sources: new Set(),
    run() {
      for (const source of watcher.sources) source.delete(watcher);
      watcher.sources.clear();
      controller?.abort();
      controller = new AbortController();
      const { signal } = controller;
      readAs(watcher, () => body(signal));
    },
  };
  watcher.run();
}

/** A value derived from signals. Its readers run again only when the result differs. */
export function computed<T>(derive: () => T): Readable<T> {
  const latest = new Signal(untracked(derive));
  effect(() => latest.set(derive()));
  return {
    get() {
      latest.get();
      // Derived afresh, so that no reader sees it lag behind its sources.
      return untracked(derive);
    },
  };
}

/** A signal that is kept in this browser between visits. */
export function remembered<T>(key: string, fallback: T): Signal<T> {
  const name = `retake.${key}`;
  let value = fallback;
  try {
    const stored: unknown = JSON.parse(localStorage.getItem(name) ?? 'null');
    if (stored !== null && typeof stored === typeof fallback) value = stored as T;
  } catch {
    // Storage may be off or damaged, and then the fallback will do.
  }
  const signal = new Signal(value);
  effect(() => {
    if (signal.get() === value) return;
    value = signal.peek();
    try {
      localStorage.setItem(name, JSON.stringify(value));
    } catch {
      // As above.
    }
  });
  return signal;
}
