// Node's internal bindings. Each starts from the shape that the agent found, with functions that
// fail by name, and the other files of this folder fill them in.
import { describeLacking, LACKING } from '../../../agent/node/shared/lacking.ts';
import type { BindingShape, Fn, FunctionShape, Members } from '../../../agent/node/shared/types.ts';
import { classMakers, classNames, codec, parse, runtime, start } from './log.ts';
import { world } from './native.ts';

type Definition = (binding: Members, name: string) => void;
type Initializer = (self: Members, args: unknown[], className: string) => void;

const { defineProperty, entries, assign, create } = Object;
const definitions = new Map<string, Definition[]>();
const initializers = new Map<string, Initializer[]>();
const made = new Map<string, Members>();
const EVERY = '*';

function add<T>(lists: Map<string, T[]>, name: string, item: T): void {
  lists.set(name, [...(lists.get(name) ?? []), item]);
}

/** Says how to fill in a binding when it is first asked for. What is defined for `*` comes first. */
export const define = (name: string, definition: Definition) => add(definitions, name, definition);

/** Defines members of a binding. */
export const provide = (name: string, members: object) => define(name, (target) => assign(target, members));

/** Says what the constructor of a class does. What is given for `*` comes first. */
export const onConstruct = (className: string, initializer: Initializer) => add(initializers, className, initializer);

export const prototypeOf = (owner: Members, className: string) => (owner[className] as Fn).prototype as Members;

export const nothing = () => {};

/** Functions that only tune or watch the real engine, and so have nothing to do in a replay. */
export function ignore(name: string, ...members: string[]): void {
  define(name, (target) => {
    for (const member of members) target[member] = nothing;
  });
}

export function unsupported(what: string): Fn {
  // While it boots, the library only hands callbacks and settings to native code.
  return assign(() => (runtime.started ? world.unsupported(what) : undefined), { [LACKING]: true });
}

function makeClass(bindingName: string, name: string, shape: FunctionShape): Fn {
  const steps = [...(initializers.get(EVERY) ?? []), ...(initializers.get(name) ?? [])];
  function Class(this: unknown, ...args: unknown[]) {
    for (const step of steps) step(this as Members, args, name);
  }
  defineProperty(Class, 'name', { value: name });
  for (const method of shape.methods ?? []) Class.prototype[method] = unsupported(describeLacking(bindingName, name, method));
  classNames.set(Class.prototype, name);
  classMakers.set(name, () => create(Class.prototype));
  return assign(Class, shape.statics);
}

function fromShape(name: string, shape: BindingShape): Members {
  const target: Members = {};
  for (const [member, value] of entries(shape.values)) target[member] = codec.decode(value);
  for (const [member, fields] of entries(shape.hidden)) {
    for (const [field, value] of entries(fields)) defineProperty(target[member], field, { value });
  }
  for (const [member, functionShape] of entries(shape.functions)) {
    const path = `${name}.${member}`;
    const answer = start.answers[path];
    if (functionShape.methods) target[member] = makeClass(name, member, functionShape);
    else target[member] = answer === undefined ? unsupported(describeLacking(name, member)) : () => codec.decode(answer);
  }
  return target;
}

export function binding<T = Members>(name: string): T {
  let target = made.get(name);
  if (!target) {
    const shape = world.shape(name);
    if (shape === undefined) throw new Error(`No such binding: ${name}`);
    target = fromShape(name, parse(shape));
    made.set(name, target);
    for (const definition of [...(definitions.get(EVERY) ?? []), ...(definitions.get(name) ?? [])]) definition(target, name);
  }
  return target as T;
}

/** What Node's library gives its native side. */
export const library = {
  process: undefined as unknown as Members,
  require: undefined as unknown as <T = Members>(id: string) => T,
  /** The exports of the scripts that run once in each context. */
  perContext: create(null) as Members,
};

export const symbol = (name: string) => binding<Record<string, symbol>>('symbols')[name] as symbol;
export const privateSymbol = (name: string) => binding<{ privateSymbols: Record<string, symbol> }>('util').privateSymbols[name] as symbol;

export function codedError(Class: ErrorConstructor, code: string, message: string): Error {
  return assign(new Class(message), { code });
}
