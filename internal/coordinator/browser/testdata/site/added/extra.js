globalThis.extra = 'extra';
