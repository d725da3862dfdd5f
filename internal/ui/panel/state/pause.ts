// The replay, and the moment of it at which the panel is paused.

import { computed, effect, remembered, Signal, untracked } from '../lib/signal.ts';
import type { Breakpoint, Failure, FrameParams, Move, Pause, SeekParams } from '../protocol.ts';
import { call } from './client.ts';
import { hostOf, place, showSource } from './place.ts';
import { attempt, tell } from './resource.ts';
import { aboutRun, files, order, run, runId, selectedIndex } from './runs.ts';

const isLive = computed(() => run.get()?.live);
const hasEvents = computed(() => Boolean(run.get()?.events));

/** A live recording is replayed again when it ends, or when the user goes past what has been. */
export const replay = aboutRun((run, superseded) => {
  isLive.get();
  return hasEvents.get() ? call('replay', { run }, superseded) : undefined;
});

export function failures(): Failure[] {
  return replay.get()?.failures ?? [];
}

/** The place of the selected frame in the stack. */
export const frameNumber = new Signal(0);

let arrived: { run: string; pause: Pause } | undefined;

export const pause = aboutRun((run, superseded) => {
  const at = place.at.get();
  if (arrived?.run === run && arrived.pause.at === at) return Promise.resolve(arrived.pause);
  return at && replay.get() ? call('pause', { run, at }, superseded) : undefined;
});

export const frame = computed(() => pause.get()?.stack[frameNumber.get()]);

/** Names the selected frame to the server, if the pause has one. */
export function here(): FrameParams | undefined {
  const [run, paused] = [runId.get(), pause.get()];
  return run !== undefined && paused ? { run, at: paused.at, frame: frameNumber.get() } : undefined;
}

const moving = new Signal(false);

export const scopes = aboutRun((_, superseded) => {
  // Values can take a replay, and a step must not queue behind those of the place that it leaves.
  if (moving.get()) return new Promise<never>(() => {});
  const at = here();
  return at && frame.get() ? call('scopes', at, superseded).then(({ scopes }) => ({ at, scopes })) : undefined;
});

export function selectFrame(number: number): void {
  const paused = pause.value.peek();
  const selected = paused?.stack[number];
  frameNumber.set(number);
  if (paused && selected) showSource(hostOf(paused.at), selected.file, selected.line);
}

export function goTo(at: string): void {
  if (at === place.at.peek()) selectFrame(0);
  place.at.set(at);
}

function arrive(run: string, arrival: Pause): void {
  if (run !== runId.get()) return;
  arrived = { run, pause: arrival };
  pause.value.set(arrival);
  goTo(arrival.at);
}

export function goToFailure({ at, file, line }: Failure): void {
  if (file) showSource(hostOf(at), file, line);
  goTo(at);
}

/** Goes to one execution of a line. Its source shows at once, while the server finds the moment. */
export function goToLine(where: Omit<SeekParams, 'run'>): void {
  const run = runId.get();
  if (run === undefined) return;
  showSource(where.host ?? '', where.file, where.line);
  // In a run that has only now been opened, this keeps its opening from being gone to instead.
  if (!place.at.get() && where.event) place.at.set(where.event);
  attempt(call('seek', { run, ...where }).then((pause) => arrive(run, pause)));
}

/** A breakpoint, or a log point if it has something to log. */
export interface Mark extends Breakpoint {
  log?: string;
}

export const allMarks = remembered<Mark[]>('marks', []);

/** The marks that are in this run's files. */
export function marks(): Mark[] {
  return allMarks.get().filter((mark) => files.get()?.some(({ name }) => name === mark.file));
}

export function markAt(file: string, line: number): Mark | undefined {
  return allMarks.get().find((mark) => mark.file === file && mark.line === line);
}

export function setMark(file: string, line: number, mark: Mark | undefined): void {
  const others = allMarks.get().filter((other) => other !== markAt(file, line));
  allMarks.set(mark ? [...others, mark] : others);
}

export function toggleBreakpoint(file: string, line: number): void {
  setMark(file, line, markAt(file, line) ? undefined : { file, line });
}

let stepping = Promise.resolve();
let stepsWaiting = 0;

/** Steps queue up, so that quick presses all count, but a held key does not run on after its release. */
export function step(move: Move, backwards: boolean): void {
  if (stepsWaiting > 2) return;
  stepsWaiting++;
  moving.set(true);
  stepping = stepping.then(async () => {
    const [run, at] = [runId.get(), place.at.get()];
    if (run === undefined || !at) return;
    const breakpoints = marks().filter(({ log }) => !log);
    const next = await call('step', { run, at, move, backwards, breakpoints });
    if (next.reason === 'start' || next.reason === 'end')
      tell(`This is the ${next.reason} of ${move === 'continue' ? 'the run' : hostOf(at)}`);
    if (at === place.at.get()) arrive(run, next);
  });
  attempt(stepping);
  stepping = stepping.catch(() => {}).then(() => moving.set(--stepsWaiting > 0));
}

// A link may name a source other than the one at its position, and then that one stays.
let keepSource = place.file.peek() !== '' && place.at.peek() !== '';

effect(() => {
  if (!pause.get()) return;
  if (!keepSource) selectFrame(0);
  keepSource = false;
});

/** Goes to the first failure of a run that has just been opened, or else to `preferred` or the first code. */
export function goToOpening(preferred: string | undefined): void {
  const [replayed, events] = [replay.get(), order.get()];
  if (!replayed || !events || events.run !== runId.get() || place.at.get() || events.length === 0) return;
  const [failure] = replayed.failures;
  const scripted = events.lanes.findIndex((lane) => ['node', 'browser'].includes(events.hosts[lane]?.kind ?? ''));
  if (failure) untracked(() => goToFailure(failure));
  else place.at.set(replayed.divergences[0]?.event ?? preferred ?? events.nameOf(Math.max(scripted, 0)));
}

// Until it has a failure to show, a live recording is also replayed as it grows, for a small share of the time.
let replayBegan = 0;
const replayRest = new Signal(0);

effect(() => {
  if (replay.loading.get()) replayBegan = performance.now();
  else replayRest.set(1000 + 5 * (performance.now() - replayBegan));
});

const hasUnseenEvents = computed(
  () => isLive.get() && failures().length === 0 && (run.get()?.events ?? 0) > (replay.get()?.events ?? Number.POSITIVE_INFINITY),
);

effect((superseded) => {
  if (!hasUnseenEvents.get() || replay.loading.get()) return;
  const timer = setTimeout(() => replay.reload(), replayRest.get());
  superseded.addEventListener('abort', () => clearTimeout(timer));
});

effect(() => {
  if (selectedIndex.get() >= (replay.value.peek()?.events ?? Number.POSITIVE_INFINITY)) replay.reload();
});
