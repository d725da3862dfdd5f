// Edits that have not been tried yet, and the runs that come of trying them.

import { effect, Signal } from '../lib/signal.ts';
import type { Assertion, Edit, Run } from '../protocol.ts';
import { call } from './client.ts';
import { openRun, place } from './place.ts';
import { attempt, tell } from './resource.ts';
import { run, runId, runs } from './runs.ts';

// Each run keeps its own drafts, so that looking at another loses no typing.
const draftsByRun = new Signal<Record<string, Edit[]>>({});

export const assertHost = new Signal('');
export const assertExpression = new Signal('');
export const making = new Signal(false);

export function drafts(): Edit[] {
  return draftsByRun.get()[runId.get() ?? ''] ?? [];
}

export function setDrafts(edits: Edit[], run = runId.get() ?? ''): void {
  draftsByRun.set({ ...draftsByRun.peek(), [run]: edits });
}

export function draftOf(file: string): Edit | undefined {
  return drafts().find((edit) => edit.file === file);
}

export function replaceDraft(old: Edit | undefined, edit: Edit | undefined): void {
  setDrafts([...drafts().filter((other) => other !== old), ...(edit ? [edit] : [])]);
}

export function scriptedHosts(): string[] {
  return (run.get()?.hosts ?? []).filter(({ kind }) => kind === 'node' || kind === 'browser').map(({ name }) => name);
}

function assertion(): Assertion | undefined {
  const expression = assertExpression.get().trim();
  return expression ? { host: assertHost.get(), expression } : undefined;
}

function make(request: (run: string) => Promise<Run>): void {
  const parent = runId.get();
  if (parent === undefined || making.get()) return;
  making.set(true);
  const shown = request(parent).then(async (made) => {
    runs.value.set((await call('runs', {})).runs);
    openRun(made.id);
    place.view.set('compare');
    place.side.set('edits');
  });
  attempt(shown.finally(() => making.set(false)));
}

/** Resumes: replays with the drafts in place. They are kept if the server refuses them. */
export function tryDrafts(): void {
  if (drafts().length === 0 && !assertion()) {
    tell('There is nothing to try yet: edit a file, or change a value');
    return;
  }
  make(async (run) => {
    const made = await call('try', { run, edits: drafts(), assert: assertion() });
    setDrafts([], run);
    return made;
  });
}

export function shrink(): void {
  make((run) => call('shrink', { run, assert: assertion() }));
}

effect(() => {
  const hosts = scriptedHosts();
  if (!hosts.includes(assertHost.get())) assertHost.set(hosts.at(-1) ?? '');
});

addEventListener('beforeunload', (event) => {
  if (Object.values(draftsByRun.peek()).some((edits) => edits.length > 0)) event.preventDefault();
});
