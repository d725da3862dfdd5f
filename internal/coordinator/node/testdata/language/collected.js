// What the garbage collector has taken.
const weak = new WeakRef({});
globalThis.registry = new FinalizationRegistry((held) => console.log(held, clearInterval(churn), weak.deref()));
globalThis.registry.register(weak.deref(), 'finalized');
const churn = setInterval(() => console.log(globalThis.gc(), weak.deref()), 5);
