// Answers from the log for what has no model: layout, canvas, navigator, observers and so on.

import { defineHandlers } from '../../../agent/browser/shared/handlers.ts';
import { bytesOf } from '../../../agent/browser/shared/messages.ts';
import {
  type Call,
  CONSTRUCTORS,
  isSilent,
  LOGGED,
  MOUSE_LAYOUT,
  readName,
  type Shape,
  SINGLETONS,
} from '../../../agent/browser/shared/surface.ts';
import { estimate } from './estimates.ts';
import { defineSelecting } from './input.ts';
import {
  apply,
  define,
  defineProperty,
  expose,
  getOwnPropertyDescriptor,
  globals,
  go,
  logged,
  makeUp,
  parse,
  replaceable,
  unsupported,
} from './native.ts';
import { decodeValue, objects } from './values.ts';

/** Does what the recorded call did. `modelled` answers in place of an estimate if there was none. */
export function replayCall(member: string, self: unknown, args: unknown[], modelled?: () => unknown): unknown {
  const name = readName(member, self, args);
  const json = go.logged(name);
  const outcome = json ? parse(json) : makeUp(name, modelled ? apply(modelled, self, args) : estimate(member, name, args));
  if ((outcome as Call)?.$ !== 'call') return decodeValue(outcome);
  const { v: result, threw, given = [], calls = [], filled } = outcome as Call;
  for (let at = 0; at < given.length; at++) if (given[at]) objects.set(given[at] as number, at ? args[at - 1] : self);
  if (filled) bytesOf(args.find(bytesOf))?.set(decodeValue(filled) as Uint8Array);
  for (const [id, ...parts] of calls) callBack(id as number, parts);
  if (threw) throw decodeValue(result);
  return decodeValue(result);
}

export function callBack(id: number, parts: unknown[]): void {
  const [self, ...args] = parts.map(decodeValue);
  apply(objects.get(id) as () => void, self, args);
}

/** Defines a logged member. A setter that the DOM has stays, and any other does nothing. */
function defineLogged(owner: object, label: string, listed: string): void {
  const name = listed.replace('()', '');
  const member = `${label}.${name}`;
  const { get, value } = (HAS_MODEL.test(member) && getOwnPropertyDescriptor(owner, name)) || {};
  const modelled = name.endsWith('erText') ? shownText : (get ?? value);
  const method = {
    [name](this: unknown, ...args: unknown[]) {
      return replayCall(member, this, args, modelled);
    },
  }[name] as () => unknown;
  if (name !== listed) {
    define(owner, { [name]: isSilent(label, name) ? () => {} : method });
  } else if (owner === window && name !== 'name') {
    replaceable(name, method);
  } else {
    const set = KEEPS_SETTER.test(name) ? getOwnPropertyDescriptor(owner, name)?.set : undefined;
    defineProperty(owner, name, { get: method, set: set ?? (() => {}), enumerable: true, configurable: true });
  }
}

/** With no styles, the best guess at the text that an element shows. */
function shownText(this: Element): string {
  return this.textContent.replace(/[ \t\r\n]+/g, ' ').trim();
}

/** The logged members that the DOM has too, though it may not word them as the browser does. */
const HAS_MODEL = /^(Selection\.(toString|containsNode)|CSSRule\.cssText)$/;
const KEEPS_SETTER = /^((inn|out)erText|width|height|selection\w+)$/;
const ITERATOR = { prototype: Object.getPrototypeOf(Object.getPrototypeOf([].values())) };
const interfaces = new Map<string, { prototype: object }>();

/** Returns a logged object's interface, with the shape that it had in the browser. */
function interfaceOf(name: string): { prototype: object } {
  const known = interfaces.get(name);
  if (known || name === 'Object' || name === 'EventTarget') return known ?? (globals[name] as { prototype: object });
  if (name === 'Iterator') return ITERATOR;
  const json = go.own(`shape:${name}`);
  const shape: Shape = json ? parse(json) : (UNUSED[name] ?? { parent: 'Object', methods: [], getters: [], constants: {}, statics: [] });
  const made = function (...args: unknown[]) {
    const object = replayCall(`new ${name}`, undefined, args);
    // A name such as WebKitCSSMatrix stands for another interface, whose object keeps its prototype.
    return new.target === (made as unknown) ? object : Object.setPrototypeOf(object, new.target.prototype);
  };
  const { prototype } = made;
  interfaces.set(name, made);
  Object.setPrototypeOf(prototype, interfaceOf(shape.parent).prototype);
  for (const method of shape.methods) defineLogged(prototype, name, `${method}()`);
  for (const getter of shape.getters) {
    if (/^on(?!ly|Line)/.test(getter)) defineHandlers(prototype, [getter.slice(2)]);
    else defineLogged(prototype, name, getter);
  }
  for (const member of shape.statics) defineLogged(made, name, member);
  if (shape.getters.includes('length')) prototype[Symbol.iterator] = iterate;
  if (shape.iterates) prototype[Symbol.iterator] = prototype[shape.iterates];
  if (name === 'Selection') defineSelecting(prototype);
  if (name === 'Performance') define(prototype, { now: () => go.clock('performance.now') });
  if (name === 'Crypto') define(prototype, { getRandomValues });
  // The DOM keeps its own interfaces, and a page its replacements.
  const before = getOwnPropertyDescriptor(window, name);
  expose(name, made, shape.constants);
  if (before && !before.get) defineProperty(window, name, before);
  return made;
}

/** What an edit is likely to use of an interface that the recorded page did not. */
const UNUSED: Record<string, Shape> = {
  Navigator: { parent: 'Object', methods: [], getters: ['userAgent', 'language', 'platform', 'onLine'], constants: {}, statics: [] },
  Crypto: { parent: 'Object', methods: ['randomUUID'], getters: [], constants: {}, statics: [] },
};

function* iterate(this: unknown[]): Generator<unknown> {
  for (let i = 0; i < this.length; i++) yield this[i];
}

function getRandomValues(this: unknown, array: Uint8Array): Uint8Array {
  const random = replayCall('Crypto.getRandomValues', this, [array]) as Uint8Array;
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength).set(new Uint8Array(random.buffer).subarray(0, array.byteLength));
  return array;
}

const NativeTarget = EventTarget;

export function makeOpaque(name: string): object {
  const made = interfaceOf(name);
  return made.prototype instanceof NativeTarget ? Reflect.construct(NativeTarget, [], made as never) : Object.create(made.prototype);
}

function getComputedStyle(element: unknown): CSSStyleDeclaration {
  if (!(element instanceof Element)) {
    throw new TypeError("Failed to execute 'getComputedStyle' on 'Window': parameter 1 is not of type 'Element'.");
  }
  const read = (property: string) => {
    const name = readName('style', element, [property]);
    const json = go.logged(name);
    return json ? parse(json) : makeUp(name, parse(go.recall(name) || go.recall(go.nameLike('style ', ` ${property}`)) || '""'));
  };
  const inline = document.createElement('div').style;
  return new Proxy(Object.create(CSSStyleDeclaration.prototype), {
    has: (_, name) => name in inline,
    get(target, name) {
      if (name === Symbol.iterator) return iterate;
      if (typeof name !== 'string' || name === 'constructor' || name in Object.prototype) return target[name];
      if (/^(get|set|remove)Property|^item$/.test(name)) return (argument: unknown) => read(`${name} ${argument}`);
      return read(name) ?? undefined;
    },
  });
}

export function defineOpaque(names: Set<string>): void {
  for (const [name, members] of LOGGED) {
    const owner = name === 'Window' ? window : globals[name]?.prototype;
    if (owner) for (const member of members) defineLogged(owner, name, member);
  }
  define(window, { getComputedStyle });
  for (const name of MOUSE_LAYOUT) {
    const modelled = getOwnPropertyDescriptor(MouseEvent.prototype, name)?.get as () => number;
    defineProperty(MouseEvent.prototype, name, {
      get(this: Event) {
        return this.isTrusted ? (logged(name) ?? makeUp(name, parse(go.recall(name) || '0'))) : modelled.call(this);
      },
    });
  }
  defineLogged(globals.CSS as object, 'CSS', 'supports()');
  defineLogged(URL, 'URL', 'createObjectURL()');
  for (const [index, [name, type]] of Object.entries(SINGLETONS).entries()) {
    const own = names.has(`Worker${type}`) ? `Worker${type}` : type;
    if (names.has(own)) replaceable(name, () => decodeValue({ $: 'opaque', id: ~index, v: [own] }));
    else Reflect.deleteProperty(window, name);
  }
  for (const name of names) {
    const isLogged = CONSTRUCTORS.includes(name);
    if (isLogged || (/^[A-Z]/.test(name) && !(name in window))) {
      replaceable(name, () => (isLogged || go.own(`shape:${name}`) ? interfaceOf(name) : missingInterface(name)), false);
    } else if (!(name in window || name in SINGLETONS) && /^(?!on)[a-z]/.test(name)) {
      define(window, { [name]: name in FLAGS ? FLAGS[name] : missingMember(name) });
    }
  }
}

/** An interface that the browser has and a replay does not. A page may test for it, but not use it. */
function missingInterface(name: string): object {
  const made = function () {
    unsupported(name);
  };
  expose(name, made);
  return made;
}

const FLAGS: Record<string, boolean> = { originAgentCluster: true, offscreenBuffering: true, credentialless: false };

/** The same for a function of the window, or an object. */
function missingMember(name: string): object {
  const fail = () => unsupported(`window.${name}`);
  const isFunction = /^(show|get|query|find|fetch|webkit|capture|release|when)/.test(name);
  return isFunction
    ? fail
    : new Proxy({}, { get: (plain, key) => (key in plain || typeof key === 'symbol' ? Reflect.get(plain, key) : fail()) });
}
