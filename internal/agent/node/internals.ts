// Reaches Node's internal bindings, which no flag in NODE_OPTIONS exposes.
//
// The agent requires none of Node's modules: a module that was loaded before the bindings were
// wrapped would have asked them things that the log lacks.
import type { Fn, Members } from './shared/types.ts';

interface Inspector {
  Connection: new (receive: (message: string) => void) => { dispatch(message: string): void; disconnect(): void };
}

interface Answer {
  result?: { result: { objectId: string }; internalProperties?: { name: string; value: { objectId: string } }[] };
}

const SLOT = '__retake__';
const { apply, defineProperty } = Reflect;
const globals = globalThis as unknown as Members;
const legacy = process as unknown as { binding(name: 'inspector'): Inspector; noDeprecation: boolean | undefined };

/** Runs something that Node would warn of. */
export function quietly<T>(action: () => T): T {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return action();
  } finally {
    process.emitWarning = emitWarning;
  }
}

const inspector = quietly(() => legacy.binding('inspector'));

/** The variables that a function closes over, read through an inspector session on this thread. */
export function scopeOf(closure: unknown): Members {
  let answer: Answer = {};
  const session = new inspector.Connection((message) => {
    answer = JSON.parse(message);
  });
  const ask = (method: string, params: object) => {
    session.dispatch(JSON.stringify({ id: 1, method, params }));
    return answer.result;
  };
  const slot: { closure: unknown; scopes?: { description: string; object: object }[] } = { closure };
  globals[SLOT] = slot;
  try {
    const objectId = ask('Runtime.evaluate', { expression: `${SLOT}.closure` })?.result.objectId;
    const scopes = ask('Runtime.getProperties', { objectId, ownProperties: true })?.internalProperties?.find(
      (p) => p.name === '[[Scopes]]',
    );
    ask('Runtime.callFunctionOn', { objectId: scopes?.value.objectId, functionDeclaration: `function () { ${SLOT}.scopes = this; }` });
  } finally {
    delete globals[SLOT];
    session.disconnect();
  }
  if (!slot.scopes) throw new Error('the inspector does not show scopes');
  const closures = Array.from(slot.scopes).filter((scope) => scope.description !== 'Global');
  return Object.assign({}, ...closures.reverse().map((scope) => scope.object));
}

const realm = scopeOf(scopeOf(process.emitWarning).require);

export const binding = realm.internalBinding as <T = Members>(name: string) => T;
export const requireBuiltin = realm.requireBuiltin as <T = Members>(id: string) => T;
export const primordials = realm.primordials as Members;

export function optionalBinding(name: string): Members | undefined {
  try {
    return binding(name);
  } catch {
    return undefined;
  }
}

/** Replaces a function with what `make` makes of it, under the same name and with the same properties. */
export function wrap(owner: object, member: string, make: (original: Fn) => Fn): void {
  const original = (owner as Members)[member];
  if (typeof original !== 'function') return;
  const wrapper = Object.assign(make(original as Fn), original);
  defineProperty(wrapper, 'name', { value: original.name });
  defineProperty(wrapper, 'length', { value: original.length });
  const enumerable = Object.getOwnPropertyDescriptor(owner, member)?.enumerable ?? false;
  defineProperty(owner, member, { value: wrapper, writable: true, configurable: true, enumerable });
}

/** Makes `action` run each time, just before a function does. */
export function before(owner: object, member: string, action: (receiver: Members, args: unknown[]) => void): void {
  wrap(
    owner,
    member,
    (original) =>
      function (...args) {
        action(this as Members, args);
        return apply(original, this, args);
      },
  );
}

/** Makes `action` run each time that a function returns. */
export function after(owner: object, member: string, action: (receiver: Members, args: unknown[], result: unknown) => void): void {
  wrap(
    owner,
    member,
    (original) =>
      function (...args) {
        const result = apply(original, this, args);
        action(this as Members, args, result);
        return result;
      },
  );
}

export function prototypeOf(bindingName: string, className: string): Members {
  return (binding(bindingName)[className] as Fn).prototype;
}
