import { clamp, lowerBound } from '../lib/format.ts';

/** The room at each end, in pixels. */
const MARGIN = 14;
const MOST_PIXELS_BETWEEN_EVENTS = 60;

/**
 * Places events along the timeline. A recording is bursts of events within a millisecond and long
 * waits between them, so by default each event gets room of its own, more if it has an arrow,
 * and waits count by their logarithm.
 */
export function spread({ times, links }: { times: number[]; links: number[] }, toScale: boolean): Float64Array {
  if (toScale) return Float64Array.from(times);
  const places = new Float64Array(times.length);
  const room = new Uint8Array(times.length).fill(1);
  for (const index of links) room[index] = 4;
  for (let i = 1; i < times.length; i++) {
    places[i] = (places[i - 1] ?? 0) + (room[i] ?? 1) + Math.log1p(((times[i] ?? 0) - (times[i - 1] ?? 0)) / 10);
  }
  return places;
}

/** The part of the timeline that is in view. Undefined stands for all of it, however it grows. */
export type Range = { start: number; span: number } | undefined;

/** Converts between events and pixels for one range and width. */
export class Axis {
  readonly #places: Float64Array;
  readonly #whole: number;
  readonly #start: number;
  readonly #span: number;
  readonly #room: number;

  constructor(places: Float64Array, range: Range, width: number) {
    this.#places = places;
    this.#whole = Math.max(places.at(-1) ?? 0, 1);
    this.#start = range?.start ?? 0;
    this.#span = range?.span ?? this.#whole;
    this.#room = Math.max(width - 2 * MARGIN, 1);
  }

  x(index: number): number {
    return MARGIN + (((this.#places[index] ?? 0) - this.#start) / this.#span) * this.#room;
  }

  #placeAt(x: number): number {
    return this.#start + ((x - MARGIN) / this.#room) * this.#span;
  }

  /** The first event that is not left of x. It may be one past the last. */
  indexAt(x: number): number {
    return lowerBound(this.#places, this.#placeAt(x));
  }

  #within(start: number, span: number): Range {
    return span >= this.#whole ? undefined : { start: clamp(start, 0, this.#whole - span), span };
  }

  zoomed(factor: number, x: number): Range {
    const span = Math.max(this.#span / factor, this.#room / MOST_PIXELS_BETWEEN_EVENTS);
    return this.#within(this.#placeAt(x) - ((x - MARGIN) / this.#room) * span, span);
  }

  panned(pixels: number): Range {
    return this.#within(this.#start + (pixels / this.#room) * this.#span, this.#span);
  }

  /** The same range if the event is in view, or else one with the event in its middle. */
  showing(index: number): Range {
    const x = this.x(index) - MARGIN;
    return this.panned(x < 0 || x > this.#room ? x - this.#room / 2 : 0);
  }
}
