import type { Assembly } from './wasm.ts';

/** What the realm gives the prelude from Go. */
export interface Natives {
  /** The recorded engine's default locale. */
  locale: string;
  wasm: Assembly;
  timeZone(): string;
  /** The JSON of a logged call's Answer. `estimate` gives one that was never logged. */
  answer(name: string, estimate: () => string): string;
  /** Milliseconds east of UTC, or NaN for an unknown zone. */
  zoneOffset(zone: string, time: number): number;
  /** 1234567.5 as the locale writes it. */
  sampleNumber(locale: string): string;
  /** The locale may have Unicode extensions. */
  collate(locale: string, a: string, b: string): number;
  /** Makes a function that runs with the realm's own globals, though a context calls it. */
  atHome<T>(call: T): T;
  /** Reports what cannot be replayed, and throws. */
  unsupported(what: string): never;
}

export const natives = {} as Natives;
