// The event loop's bookkeeping: what the process is waiting for, and which of it the log will not bring.
import { UNKNOWN_CALLBACK } from '../../../agent/node/shared/lacking.ts';
import { runtime } from './log.ts';
import { world } from './native.ts';

export interface Input {
  channel: string;
  type: 'open' | 'bytes' | 'packet' | 'end';
  data: ArrayBuffer;
}

export interface LoopEvent {
  kind: string;
  cause: string;
  data: unknown;
  /** 0 for an event that an edited run has added. */
  seq: number;
  input: Input | undefined;
}

/** Why an event cannot happen. Rules are those of docs/edits.md. */
export interface Skip {
  rule: number;
  reason: string;
}

export interface Due {
  kind: string;
  cause?: string;
  data?: unknown;
  time: number;
}

export const RULE_TIMERS = 5;
export const RULE_CLOSED = 8;
export const RULE_NOT_SENT = 11;

/** How to run each kind of event that is not simply waited for. */
export const handlers: Record<string, (event: LoopEvent) => Skip | undefined> = Object.create(null);
/** Each gives the earliest event of its own that the log will not bring. */
export const dueSources: (() => Due | undefined)[] = [];
/** Each names what it has that keeps the process running, if it has any. */
export const keepers: (() => string | false)[] = [];

export interface Wait {
  kind: string;
  cause: string;
  run(event: LoopEvent): void;
  /** The recorded run waited for it from this event too, so its logged moment still holds. */
  isLogged: boolean;
  /** It is a handle's callback, which comes only when the log says so, and as often as it does. */
  handle?: object;
  /** Milliseconds that it takes when the log does not say. */
  delay?: number;
  /** Whether the logged event can happen now. */
  isTimely?(event: LoopEvent): boolean;
  /** For a handle's callback: the data with which it is to come, if the log will not bring it. */
  overdue?(): object | false;
}

const waits = new Map<string, (Wait & { since: number })[]>();
/** Handles that are active, and that `unref` has not been called on. */
const active = new Set<object>();
const unreferenced = new WeakSet<object>();

export function setActive(handle: object, isActive: boolean): void {
  if (isActive) active.add(handle);
  else active.delete(handle);
}

export function setReferenced(handle: object, isReferenced: boolean): void {
  if (isReferenced) unreferenced.delete(handle);
  else unreferenced.add(handle);
}

export const isReferenced = (handle: object) => !unreferenced.has(handle);
export const activeHandles = () => [...active].filter(isReferenced);

export function wait(what: Wait): void {
  const key = `${what.kind} ${what.cause}`;
  const entry = { ...what, since: runtime.time };
  const list = waits.get(key);
  if (list) list.push(entry);
  else waits.set(key, [entry]);
}

/** Forgets the callbacks of a handle. */
export function stopWaiting(handle: object): void {
  for (const [key, list] of waits) if (list[0]?.handle === handle) waits.delete(key);
  active.delete(handle);
}

export function dispatch(event: LoopEvent): Skip | undefined {
  const handler = handlers[event.kind];
  if (handler) return handler(event);
  if (event.kind === 'unknown') return world.unsupported(UNKNOWN_CALLBACK);
  const key = `${event.kind} ${event.cause}`;
  const list = waits.get(key);
  const first = list?.[0];
  if (!list || !first) return { rule: RULE_CLOSED, reason: 'nothing is waiting for it' };
  if (first.isTimely?.(event) === false) return { rule: RULE_NOT_SENT, reason: 'what brought it about has not happened' };
  if (!first.handle && list.length > 1) list.shift();
  else if (!first.handle) waits.delete(key);
  first.run(event);
  return undefined;
}

/** Names something that keeps the process running, if anything does. */
export function keptAliveBy(): string | undefined {
  for (const [key, list] of waits) if (!list[0]?.handle) return key;
  for (const handle of active) if (isReferenced(handle)) return `a ${handle.constructor.name} handle`;
  return keepers.map((keeper) => keeper()).find(Boolean) || undefined;
}

/** What the recorded run waited for in vain does not come before its log is over. */
function isLeftToLog({ kind, cause }: Wait, position: number): boolean {
  return Boolean(world.next(kind, cause, position) ?? (!world.next(kind, cause, 0) && world.next('', '', position)));
}

export function earliestDue(): Due | undefined {
  let earliest: Due | undefined;
  const offer = (due: Due | undefined) => {
    if (due && (!earliest || due.time < earliest.time)) earliest = due;
  };
  const position = world.position();
  for (const [first] of waits.values()) {
    const data = first?.overdue?.();
    if (first && data && !world.next(first.kind, first.cause, position))
      offer({ kind: first.kind, cause: first.cause, data, time: runtime.time });
    if (!first || first.handle || (first.isLogged && isLeftToLog(first, position))) continue;
    offer({ kind: first.kind, cause: first.cause, time: first.since + (first.delay ?? 0) });
  }
  for (const source of dueSources) offer(source());
  return earliest;
}
