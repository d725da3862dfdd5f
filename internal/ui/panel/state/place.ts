// Where the user is. All of it is kept in the URL, so that a link or a reload comes back to it.

import { computed, effect, Signal } from '../lib/signal.ts';

const text = () => new Signal('');

export const place = {
  run: text(),
  /** A position: an event, or a statement within one. */
  at: text(),
  /** The tabs in the middle, on the right and on the left. */
  view: text(),
  side: text(),
  list: text(),
  /** The source on show, which need not be where the run is paused. */
  host: text(),
  file: text(),
  line: text(),
  /** The question that the Why tab answers, as JSON. */
  why: text(),
  find: text(),
  crash: text(),
};

export const selectedEvent = computed(() => eventOf(place.at.get()));

export function eventOf(position: string): string {
  return position.split('@')[0] ?? '';
}

export function hostOf(position: string): string {
  return position.split(':')[0] ?? '';
}

export function showSource(host: string, file: string, line = 0): void {
  place.host.set(host);
  place.file.set(file);
  place.line.set(line ? String(line) : '');
}

/** Goes to another run, where no position or question of this one means anything. */
export function openRun(id: string): void {
  for (const part of [place.at, place.why, place.find, place.host, place.file, place.line]) part.set('');
  place.run.set(id);
}

function readUrl(): void {
  const parts = new URLSearchParams(location.hash.slice(1));
  for (const [name, signal] of Object.entries(place)) signal.set(parts.get(name) ?? '');
}

function writeUrl(hash: string, newEntry: boolean): void {
  if (hash === location.hash) return;
  if (newEntry) history.pushState(null, '', hash);
  else history.replaceState(null, '', hash);
}

readUrl();
addEventListener('hashchange', readUrl);
effect((superseded) => {
  const parts = Object.entries(place).filter(([, signal]) => signal.get());
  const hash = `#${parts.map(([name, signal]) => `${name}=${encodeURIComponent(signal.get()).replace(/%3A|%40|%2F/g, decodeURIComponent)}`).join('&')}`;
  // Back returns to the last event or run, rather than through every step.
  const old = new URLSearchParams(location.hash.slice(1));
  const moved = old.has('at') && (old.get('run') !== place.run.get() || eventOf(old.get('at') ?? '') !== selectedEvent.get());
  // Browsers limit how often the URL may change, and a held key would pass that.
  const timer = setTimeout(() => writeUrl(hash, moved), 100);
  superseded.addEventListener('abort', () => clearTimeout(timer));
});
