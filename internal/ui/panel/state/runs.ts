// What the logs say of the runs. None of it waits for a replay.

import { computed, effect, remembered, Signal } from '../lib/signal.ts';
import type { EventRow, Host } from '../protocol.ts';
import { call, runsEdition, status } from './client.ts';
import { Order } from './order.ts';
import { place, selectedEvent } from './place.ts';
import { Resource } from './resource.ts';

export const greeting = new Resource((superseded) => call('hello', {}, superseded));

export const runs = new Resource(async (superseded) => {
  runsEdition.get();
  return (await call('runs', {}, superseded)).runs;
});

export const run = computed(() => runs.get()?.find(({ id }) => id === place.run.get()));
/** The id of the run on show, once the server is known to have it. */
export const runId = computed(() => run.get()?.id);
const eventCount = computed(() => run.get()?.events);
const loadCount = computed(() => run.get()?.loads);

/** A resource about the run on show. It is emptied when another is chosen. */
export function aboutRun<T>(ask: (run: string, superseded: AbortSignal) => Promise<T> | undefined): Resource<T> {
  const resource = new Resource((superseded) => {
    const id = runId.get();
    return id === undefined ? undefined : ask(id, superseded);
  });
  effect(() => {
    runId.get();
    resource.value.set(undefined);
  });
  return resource;
}

export const order = aboutRun(async (run, superseded) => {
  eventCount.get();
  return new Order(run, await call('timeline', { run }, superseded));
});

export const files = aboutRun(async (run, superseded) => {
  loadCount.get();
  return (await call('files', { run }, superseded)).files;
});

export const selectedIndex = computed(() => order.get()?.indexOf(selectedEvent.get()) ?? -1);

export function hostsOfKind(kind: string): Host[] {
  return run.get()?.hosts.filter((host) => host.kind === kind) ?? [];
}

export const hiddenHosts = new Signal<ReadonlySet<string>>(new Set());

/** The indexes of the events that pass the filters, and those of `extra`. */
export function filtered(
  run: string,
  superseded: AbortSignal,
  extra: { text: string; messages?: boolean; active?: boolean },
): Promise<number[]> {
  const hosts = order.get()?.hosts.map(({ name }) => name);
  const shown = hosts?.filter((name) => !hiddenHosts.get().has(name));
  if (!shown?.length) return Promise.resolve([]);
  return call('search', { run, hosts: shown, ...extra }, superseded).then(({ indexes }) => indexes);
}

export const hidesIdle = remembered('events.hideIdle', false);

/** It is empty while nothing is filtered out. */
export const matches = aboutRun((run, superseded) => {
  const text = place.find.get();
  const active = hidesIdle.get();
  return text || active || hiddenHosts.get().size > 0 ? filtered(run, superseded, { text, active }) : undefined;
});

// Rows are fetched as they come into view, and kept by event.
const rows = new Map<string, EventRow | undefined>();
const rowsArrived = new Signal(0);
let wanted: string[] = [];

effect(() => {
  runId.get();
  status.get();
  rows.clear();
  rowsArrived.set(rowsArrived.peek() + 1);
});

effect(() => {
  runId.get();
  hiddenHosts.set(new Set());
});

async function fetchRows(run: string): Promise<void> {
  const events = wanted;
  wanted = [];
  // A failure here shows in the views that asked for the same run in other ways.
  const answer = await call('events', { run, events }).catch(() => undefined);
  if (!answer || run !== runId.get()) return;
  for (const row of answer.events) rows.set(row.event, row);
  rowsArrived.set(rowsArrived.peek() + 1);
}

/** Returns an event's row, or asks for it and has the reader run again when it has come. */
export function rowOf(events: Order, index: number): EventRow | undefined {
  rowsArrived.get();
  const name = events.nameOf(index);
  if (!rows.has(name) && index < events.length && events.run === runId.get()) {
    rows.set(name, undefined);
    if (wanted.push(name) === 1) queueMicrotask(() => fetchRows(events.run));
  }
  return rows.get(name);
}
