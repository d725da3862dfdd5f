globalThis.quiet = 'defined';
