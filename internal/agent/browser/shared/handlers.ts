const { addEventListener } = EventTarget.prototype;

/** Gives an EventTarget's prototype an on… property for each type of event. */
export function defineHandlers(prototype: object, types: string[]): void {
  for (const type of types) {
    const handlers = new WeakMap<EventTarget, ((event: Event) => unknown) | null>();
    Object.defineProperty(prototype, `on${type}`, {
      configurable: true,
      enumerable: true,
      get() {
        return handlers.get(this) ?? null;
      },
      set(handler) {
        const callable = typeof handler === 'function' ? handler : null;
        if (!callable && !handlers.has(this)) return;
        if (!handlers.has(this)) addEventListener.call(this, type, (event) => handlers.get(this)?.call(this, event));
        handlers.set(this, callable);
      },
    });
  }
}
