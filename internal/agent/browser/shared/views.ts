// A view stands for an object of another frame, which is another host. All that is done to it is
// asked of that host, so that both logs hold it. The agent and the replay both use this code.

import { hash } from './surface.ts';

const { apply, construct, getOwnPropertyDescriptor } = Reflect;
const { parse, stringify } = JSON;

export type Ask = (operation: string, args: unknown[]) => unknown;
export type Method = (...args: unknown[]) => unknown;

/** What a host has done for another: the operation, its target and arguments, and the result. */
export type Step = [operation: string, args: unknown[], result?: unknown];

/** The logged value of what a host has asked of another. */
export interface Asked {
  /** The ids of the arguments that are its own objects, or 0. */
  given: number[];
  /** What it was asked in turn, before the answer came. */
  steps: Step[];
  threw?: boolean | undefined;
  v?: unknown;
}

export const isObject = (value: unknown): value is object => Object(value) === value;

/** Names an operation by its arguments too, so that an edit which changes them is not given the old answer. */
export function askedName(operation: string, id: number, args: unknown[]): string {
  const text = args.map((arg) => (isObject(arg) ? '' : String(arg))).join(' ');
  return `frame ${operation} ${id} ${/^[ -~]{0,60}$/.test(text) ? text : hash(text)}`;
}

/** `type` is the object's class, and `own` holds the members that need no asking. */
export function makeView(type: string, ask: Ask, own: Record<string | symbol, unknown> = {}): object {
  const target = type === 'Function' ? function () {}.bind(0) : type === 'Array' ? [] : {};
  own[Symbol.toStringTag] = type;
  const traps: Record<string, (target: object, ...args: never[]) => unknown> = {
    get: (_, key: string) => (getOwnPropertyDescriptor(own, key) ? own[key] : ask('get', [key])),
    apply: (_, self, args: unknown[]) => ask('apply', [self, ...args]),
    construct: (_, args) => ask('construct', args),
    ownKeys: () => parse(ask('ownKeys', []) as string),
    getOwnPropertyDescriptor(_, key) {
      if (type === 'Array' && key === 'length') return getOwnPropertyDescriptor(target, key);
      const enumerable = ask('describe', [key]);
      return enumerable === undefined ? undefined : { enumerable, configurable: true, get: () => ask('get', [key]) };
    },
  };
  for (const name of ['set', 'has', 'deleteProperty', 'defineProperty']) traps[name] = (_, ...args) => ask(name, args.slice(0, 2));
  return new Proxy(target, traps);
}

/** Does what another host has asked. */
export function perform(operation: string, [target, ...args]: unknown[]): unknown {
  if (operation === 'apply') return apply(target as Method, args[0], args.slice(1));
  if (operation === 'construct') return construct(target as Method, args);
  if (operation === 'ownKeys') return stringify(Object.getOwnPropertyNames(target));
  if (operation === 'describe') return getOwnPropertyDescriptor(target as object, args[0] as string)?.enumerable;
  return (Reflect[operation as 'get'] as Method)(target, ...args);
}

/** Lets the methods of these interfaces take views of nodes. `lend` gives a node in place of one. */
export function acceptViews(names: string, isView: (value: unknown) => boolean, lend: (view: object, name: string) => unknown): void {
  const scope = globalThis as unknown as Record<string, Method & { prototype: Record<string, Method> }>;
  for (const { prototype } of names.split(' ').map((name) => scope[name] as (typeof scope)[string])) {
    for (const name of Object.keys(prototype)) {
      const method = getOwnPropertyDescriptor(prototype, name)?.value;
      if (typeof method !== 'function') continue;
      const lent = (arg: unknown) => (isView(arg) && typeof arg !== 'function' ? lend(arg as object, name) : arg);
      prototype[name] = new Proxy(method, {
        apply: (_, self, args) => (isView(self) ? self[name](...args) : apply(method, self, args.map(lent))),
      });
    }
  }
  globalThis.getComputedStyle = new Proxy(getComputedStyle, {
    apply: (own, self, args) => (isView(args[0]) ? args[0].ownerDocument.defaultView.getComputedStyle(...args) : apply(own, self, args)),
  });
}

export const TAKE_NODES = 'Node Element Document XMLSerializer MutationObserver';
