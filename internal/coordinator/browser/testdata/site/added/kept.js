note('kept', globalThis.extra ?? 'alone');
