// The way to the parts under rare/.

import type * as parts from './rare/all.ts';

export type Rare = typeof parts;

let load: () => Rare | undefined;
let loaded: Rare | undefined;

export function setRare(loader: typeof load): void {
  load = loader;
}

/** Returns the parts, unless they cannot be had. The page then goes on without what they record. */
export function rare(): Rare | undefined {
  loaded ??= load();
  return loaded;
}
