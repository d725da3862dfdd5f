// What Go gives the glue (bridge.go), and the few helpers that all of it uses.

export interface URLParts {
  href: string;
  protocol: string;
  username: string;
  password: string;
  host: string;
  hostname: string;
  port: string;
  pathname: string;
  search: string;
  hash: string;
}

/** An event for Go to dispatch. */
export interface Firing {
  target: EventTarget;
  /** The event's interface. */
  kind: string;
  type: string;
  fields: Record<string, unknown>;
  /** Marks the user's input, whose follow-up events are in the log. */
  outside?: boolean;
  prepare?: (event: Event) => void;
}

/** Why an event cannot happen, with the rule of docs/edits.md. */
export interface Skip {
  rule: number;
  reason: string;
}

/** Yields events, and is told whether each went uncancelled. Go drives it, so microtasks run between listeners, and at an empty yield. */
// biome-ignore lint/suspicious/noConfusingVoidType: most steps end without a return
export type Steps = Generator<Firing | undefined, Skip | undefined | void, boolean>;

interface Native {
  /** The page event's data, as JSON. */
  page: string;
  /** What the tab's previous page returned from `leave`. */
  carried: string;
  edited: boolean;
  // These three give JSON, or "" for none.
  logged(name: string): string;
  recall(name: string): string;
  own(name: string): string;
  /** The page's last value of that name so far, as JSON, or "". */
  latest(name: string): string;
  /** The names under which the agent has kept the tab's databases, unless it has not, or another host uses one. */
  soleDatabases(): string[] | null;
  /** Whether anything in the recording may hear what the page posts to a BroadcastChannel. */
  hasAudience(): boolean;
  nameLike(start: string, end: string): string;
  /** The names of the event's values. */
  names(): string[] | null;
  makeUp(name: string, json: string): void;
  replace(name: string, json: string): void;
  clock(name: string): number;
  entropy(size: number): ArrayBuffer;
  effect(channel: string, text: string): void;
  send(channel: string, type: string, data?: Uint8Array): void;
  unsupported(what: string): void;
  /** Names what the page has begun and a replay cannot follow, in case it diverges. */
  doubt(what: string): void;
  probe(writes: boolean, area: string, key: string, value: string): void;

  /** The event's wall time. */
  time(): number;
  /** Counts the page's events. */
  turn(): number;
  /** How many events ahead the log has the next with that cause, or 0. */
  comes(cause: string): number;
  newID(): number;
  task(kind: string, cause: string, delay: number, logged: boolean, run: (data: string) => unknown): void;
  cancel(cause: string): void;
  unmarked(run: () => void): void;
  microtask(run: () => void): void;
  report(thrown: unknown): void;
  evaluate(text: string): void;

  find(name: string): Node | undefined;
  fire(firing: Firing): boolean;
  listens(target: EventTarget, type: string): boolean;
  write(text: string): void;
  leave(url: string): void;
  followLink(url: string): void;
  /** Whether the log has an event of that kind before the user's next action. */
  isNear(kind: string): boolean;
  setCancelled(cancelled: boolean): void;
  /** Whether the recorded event put anything out. */
  hadOutputs(): boolean;
  url(): string;
  setURL(url: string): void;
  setReadyState(state: string): void;
  /** Gives the focus to the element of that name, or to none, with no events. */
  setFocused(name: string): void;
  setHovered(node: EventTarget): void;
  /** Gives an element the HTML, or a text node the text, that the user's editing has left in it. */
  edit(node: EventTarget | undefined, content: string): void;
  /** Selects what a logged selection's JSON says. */
  select(json: string): void;
  setView(document: Document, view: object): void;
  setControl(node: EventTarget, json: string): void;
  controlValue(this: unknown): string;
  formEntries(form: unknown, submitter: unknown): [name: string, value: unknown, control: HTMLInputElement][] | null;

  parseURL(text: string, base: string): URLParts | null;
  changeURL(href: string, part: string, value: string): URLParts;
  detach(buffer: ArrayBuffer): void;
  encode(text: string): ArrayBuffer;
  encodingName(label: string): string;
  decode(data: Uint8Array, encoding: string): string;
  toBase64(data: Uint8Array): string;
  fromBase64(text: string): ArrayBuffer | undefined;
}

declare const native: Native;
export const go = native;
export const { parse, stringify } = JSON;
export const { apply } = Reflect;
export const { defineProperty, getOwnPropertyDescriptor } = Object;
export const globals = window as unknown as Record<string, { prototype: object } | undefined>;
export const page: { page: string; proxy?: string; parent?: string; home?: string; framed: boolean; state: unknown } = parse(go.page);

/** Takes the event's next value of that name, or undefined. */
export function logged<T>(name: string): T | undefined {
  const json = go.logged(name);
  return json ? parse(json) : undefined;
}

/** Declares the value that stands in for one which the log lacks. */
export function makeUp<T>(name: string, value: T): T {
  go.makeUp(name, stringify(value));
  return value;
}

/** Stops the replay, and the code that has asked for something which it cannot have. */
export function unsupported(what: string): never {
  go.unsupported(what);
  throw new TypeError(`${what} cannot be replayed`);
}

export const firing = (target: EventTarget, type: string, kind = 'Event', fields = {}): Firing => ({ target, type, kind, fields });

/** Fires events at once, as the browser does inside a call. */
export function fireAll(steps: Steps): void {
  for (let step = steps.next(true); !step.done; ) step = steps.next(!step.value || go.fire(step.value));
}

/** Gives an object the members of another, accessors and all, in place of any that it has. */
export function define(owner: object, members: object): void {
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(members))) {
    defineProperty(owner, name, descriptor);
  }
}

/** Makes a class a global interface. */
export function expose(name: string, made: { prototype: object }, constants: Record<string, unknown> = {}): void {
  const { prototype } = made;
  defineProperty(made, 'name', { value: name });
  for (const member of Object.getOwnPropertyNames(prototype)) {
    if (member !== 'constructor') defineProperty(prototype, member, { enumerable: true });
  }
  defineProperty(prototype, Symbol.toStringTag, { value: name, configurable: true });
  for (const [key, value] of Object.entries(constants)) {
    for (const owner of [made, prototype]) defineProperty(owner, key, { value, enumerable: true });
  }
  defineProperty(window, name, { value: made, writable: true, configurable: true, enumerable: false });
}

/** Defines a global that is worked out when it is read, and that a page may replace. */
export function replaceable(name: string, get: () => unknown, enumerable = true): void {
  const set = (value: unknown) => void defineProperty(window, name, { value, writable: true, configurable: true });
  defineProperty(window, name, { get, set, enumerable, configurable: true });
}
