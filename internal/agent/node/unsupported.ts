// Says, when it happens, that the app has used something that a replay will stop at.
import { lackingProposal } from '../engine/proposals.ts';
import { bindingNames } from './describe.ts';
import { before, binding, optionalBinding, requireBuiltin } from './internals.ts';
import { log } from './link.ts';
import { whenLoaded } from './modules.ts';
import { BINDINGS } from './shared/addons.ts';
import { describeLacking, EXTENSIONS, LACKING, LACKING_HASHES, OWN_JOBS, UNKNOWN_CALLBACK } from './shared/lacking.ts';
import { EVERY, modelled } from './shared/modelled.ts';
import { afterConstruct, isClass, methodsOf, OF_EVERY_HANDLE, sitesOf } from './shared/table.ts';
import type { Fn, Members } from './shared/types.ts';
import { userPlace } from './stacks.ts';

/** What V8 has and a replay's engine lacks. */
const OF_THE_ENGINE = [
  'ArrayBuffer.prototype.resize',
  'SharedArrayBuffer.prototype.grow',
  ...['Tag', 'Exception', 'Suspending', 'promising'].map((name) => `WebAssembly.${name}`),
];

const told = new Set<string>();

export function notice(what: string): void {
  if (told.has(what)) return;
  told.add(what);
  log.notice(`${what} cannot be replayed`, userPlace());
}

/** A proxy leaves classes as they are, and prints as native code. */
function warnOf(owner: Members | undefined, member: string, what: string): void {
  const original = owner?.[member];
  if (!owner || typeof original !== 'function') return;
  const value: Fn = new Proxy(original as Fn, {
    get: (_, key) => key === LACKING || Reflect.get(original, key),
    apply: (_, receiver, args) => notice(what) ?? Reflect.apply(original, receiver, args),
    construct: (_, args, newTarget) => notice(what) ?? Reflect.construct(original, args, newTarget === value ? original : newTarget),
  });
  Reflect.defineProperty(owner, member, { value, writable: true, configurable: true });
}

function warnOfBinding(name: string, members: Members): void {
  const had = new Set([...sitesOf(name, members).map((site) => site.name), ...(modelled[name]?.split(/\s+/) ?? [])]);
  if (had.has(EVERY) || BINDINGS.includes(name)) return;
  for (const member of Object.getOwnPropertyNames(members)) {
    const value = Object.getOwnPropertyDescriptor(members, member)?.value;
    if (typeof value !== 'function' || member === 'DOMException') continue;
    if (!isClass(member, value) && !had.has(member) && !had.has(`${name}.${member}`))
      warnOf(members, member, describeLacking(name, member));
    for (const method of isClass(member, value) ? methodsOf(value.prototype) : []) {
      const isHad = OF_EVERY_HANDLE.test(method) || had.has(method) || had.has(`${member}.${method}`);
      // The library has given some classes methods of its own.
      if (!isHad && `${value.prototype[method]}`.includes('[native code]'))
        warnOf(value.prototype, method, describeLacking(name, member, method));
    }
  }
}

/** The library took these from their bindings before the agent ran, so they are watched where the app calls them. */
function warnOfEarlyCopies(): void {
  const vm = requireBuiltin('vm');
  warnOf(requireBuiltin('fs'), 'openAsBlob', describeLacking('blob', 'createBlobFromFilePath'));
  for (const owner of [globalThis as unknown as Members, requireBuiltin('url')])
    warnOf(owner, 'URLPattern', describeLacking('url_pattern', 'URLPattern'));
  warnOf(vm, 'measureMemory', describeLacking('contextify', 'measureMemory'));
  for (const member of ['execve', '_debugProcess'])
    warnOf(process as unknown as Members, member, describeLacking('process_methods', member));
  const checkOptions = (_: unknown, args: unknown[]) => {
    // The first argument may be the app's own object, whose getters must not run.
    const { microtaskMode, contextExtensions } = ((args.length > 1 && args.at(-1)) || {}) as Members;
    if (microtaskMode === 'afterEvaluate') notice(OWN_JOBS);
    if ((contextExtensions as unknown[] | undefined)?.length) notice(EXTENSIONS);
  };
  before(vm, 'createContext', checkOptions);
  before(vm, 'compileFunction', checkOptions);
  before((vm.Script as Fn).prototype, 'runInNewContext', checkOptions);
}

function warnOfHashes(crypto: Members): void {
  const check = (_: unknown, [name]: unknown[]) => typeof name === 'string' && LACKING_HASHES.test(name) && notice(`the hash ${name}`);
  afterConstruct(crypto, 'Hash', check);
  before(crypto, 'oneShotDigest', check);
  before((crypto.Hmac as Fn).prototype, 'init', check);
}

/** Every way to compile a module leads through its constructor, once `compileAtOnce` has run. */
export function noticeProposals(): void {
  const space = (globalThis as { WebAssembly?: { Module: Fn } }).WebAssembly;
  if (!space) return;
  const { Module } = space;
  space.Module = new Proxy(Module, {
    construct(_, args: [ArrayBuffer | ArrayBufferView], newTarget) {
      const made = Reflect.construct(Module, args, newTarget);
      const [code] = args;
      const lacking = lackingProposal(
        ArrayBuffer.isView(code) ? new Uint8Array(code.buffer, code.byteOffset, code.byteLength) : new Uint8Array(code),
      );
      if (lacking) notice(lacking);
      return made;
    },
  });
  Module.prototype.constructor = space.Module;
}

export function noticeUnsupported(): void {
  for (const name of bindingNames) warnOfBinding(name, optionalBinding(name) ?? {});
  warnOfEarlyCopies();
  if (optionalBinding('crypto')) warnOfHashes(binding('crypto'));
  for (const path of OF_THE_ENGINE) {
    const names = path.split('.');
    const member = names.pop() as string;
    const owner = names.reduce<Members | undefined>((at, name) => at?.[name] as Members | undefined, globalThis as unknown as Members);
    warnOf(owner, member, path);
  }
  log.onStray = () => notice(UNKNOWN_CALLBACK);
  whenLoaded('internal/repl', () => notice('the REPL'));
}
