// JavaScript's WebAssembly API, on wasm.go.
import { lackingProposal } from '../../../agent/engine/proposals.ts';
import { compileAtOnce } from '../../../agent/engine/wasm.ts';
import { construct, define, defineClass, defineProperty, isObject, tag } from './define.ts';
import { natives } from './natives.ts';

// Some pages replace it with one that takes no function.
const arrayFrom = Array.from.bind(Array) as typeof Array.from;

/** A function, a table, a memory or a global. */
interface Extern {
  Kind: number;
  Element: number;
}

interface Entry {
  Module: string;
  Name: string;
  Kind: number;
  Index: number;
  Signature: object;
  Type(): number;
}

interface Compiled {
  Imports: Entry[];
  Exports: Entry[];
  Custom: Record<string, number[][] | undefined>;
}

type Call = (...args: unknown[]) => number;

export interface Assembly {
  Compile(code: Uint8Array, thorough: boolean): Compiled;
  Instantiate(module: Compiled, imports: Extern[]): Extern[];
  NewMemory(initial: number, maximum: number, shared: boolean): Extern;
  NewTable(element: number, initial: number, maximum: number): Extern;
  NewGlobal(type: number, mutable: boolean, value: unknown): Extern;
  GetGlobal(global: Extern): unknown;
  SetGlobal(global: Extern, value: unknown): void;
  Buffer(memory: Extern): ArrayBuffer;
  Grow(memory: Extern, pages: number): number;
  Import(signature: object, call: unknown): Extern;
  Export(extern: Extern, name: string): Call;
  TableAccess(table: Extern, operation: string): Call;
}

const kinds = ['function', 'table', 'memory', 'global'];
const types: Record<string, number> = { i32: 0x7f, i64: 0x7e, f32: 0x7d, f64: 0x7c, anyfunc: 0x70, externref: 0x6f };
const ZEROS: Record<string, unknown> = { i32: 0, i64: 0n, f32: 0, f64: 0, anyfunc: null };
const insides = new WeakMap<object, unknown>();
const errors: Record<string, (message: string) => Error> = { RangeError };

export const wasmError = (name: string, message: string) => (errors[name] as (message: string) => Error)(message);

function inside<T = Extern>(object: object): T {
  if (!insides.has(object)) throw new TypeError('Receiver is not a WebAssembly object');
  return insides.get(object) as T;
}

function bytesOf(source: unknown): Uint8Array {
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  throw new TypeError('WebAssembly.Module(): Argument 0 must be a buffer source');
}

class Module {
  constructor(source: unknown) {
    const code = bytesOf(source);
    const lacking = code[0] === 0 && lackingProposal(code);
    if (lacking) natives.unsupported(lacking);
    insides.set(this, natives.wasm.Compile(code, false));
  }

  static imports(module: Module) {
    return arrayFrom(inside<Compiled>(module).Imports, (entry) => ({ module: entry.Module, name: entry.Name, kind: kinds[entry.Kind] }));
  }

  static exports(module: Module) {
    return arrayFrom(inside<Compiled>(module).Exports, (entry) => ({ name: entry.Name, kind: kinds[entry.Kind] }));
  }

  static customSections(module: Module, name: string) {
    return arrayFrom(inside<Compiled>(module).Custom[name] ?? [], (content) => Uint8Array.from(content).buffer);
  }
}

class Memory {
  constructor({ initial, maximum = -1, shared = false }: { initial: number; maximum?: number; shared?: boolean }) {
    insides.set(this, natives.wasm.NewMemory(initial, maximum, shared));
  }

  get buffer() {
    return natives.wasm.Buffer(inside(this));
  }

  grow(pages: number) {
    return natives.wasm.Grow(inside(this), pages);
  }
}

function access(table: Table, operation: string, at: number, value?: unknown): unknown {
  if (!(at < table.length))
    throw new RangeError(`WebAssembly.Table.${operation}(): invalid index ${at} into table of size ${table.length}`);
  return operationOf(table, operation)(at, value);
}

const operations = new WeakMap<Table, Record<string, Call>>();

function operationOf(table: Table, name: string): Call {
  const known = operations.get(table) ?? {};
  operations.set(table, known);
  known[name] ??= natives.wasm.TableAccess(inside(table), name);
  return known[name];
}

/** What stands for a reference that is not given. */
const orNone = (type: number | undefined, value: unknown) => (value === undefined && type === types.anyfunc ? null : value);

class Table {
  constructor({ element, initial, maximum = -1 }: { element: string; initial: number; maximum?: number }, value: unknown = undefined) {
    insides.set(this, natives.wasm.NewTable(types[element] ?? 0, initial, maximum));
    if (orNone(types[element], value) !== null) for (let at = 0; at < initial; at++) access(this, 'set', at, value);
  }

  get length() {
    return operationOf(this, 'size')();
  }

  grow(count: number, value: unknown = undefined) {
    const before = operationOf(this, 'grow')(count, orNone(inside(this).Element, value));
    if (before < 0) throw new RangeError(`WebAssembly.Table.grow(): failed to grow table by ${count}`);
    return before;
  }

  get(at: number) {
    return access(this, 'get', at);
  }

  set(at: number, value: unknown = undefined) {
    access(this, 'set', at, orNone(inside(this).Element, value));
  }
}

class Global {
  constructor({ value: type, mutable = false }: { value: string; mutable?: boolean }, value: unknown = ZEROS[type]) {
    insides.set(this, natives.wasm.NewGlobal(types[type] ?? 0, mutable, value));
  }

  get value() {
    return natives.wasm.GetGlobal(inside(this));
  }

  set value(value: unknown) {
    natives.wasm.SetGlobal(inside(this), value);
  }

  valueOf() {
    return this.value;
  }
}

const classes = [Function, Table, Memory, Global];

function externFor(entry: Entry, index: number, imports: Record<string, Record<string, unknown>> | undefined): Extern {
  const place = `WebAssembly.Instance(): Import #${index} module="${entry.Module}"`;
  if (!isObject(imports)) throw new TypeError('WebAssembly.Instance(): Imports argument must be present and must be an object');
  if (!isObject(imports[entry.Module])) throw new TypeError(`${place} error: module is not an object or function`);
  const value = imports[entry.Module]?.[entry.Name];
  const kind = kinds[entry.Kind];
  if (kind === 'function' && typeof value === 'function') return natives.wasm.Import(entry.Signature, value);
  const isReference = () => !(value instanceof Global) && (entry.Type() === types.externref || entry.Type() === types.anyfunc);
  if (kind === 'global' && (typeof value === 'number' || typeof value === 'bigint' || isReference()))
    return natives.wasm.NewGlobal(entry.Type(), false, value);
  if (value instanceof (classes[entry.Kind] ?? Function)) return inside(value);
  const wanted =
    kind === 'function' ? 'requires a callable' : `must be a WebAssembly.${kind?.replace(/^./, (first) => first.toUpperCase())} object`;
  throw wasmError('LinkError', `${place} function="${entry.Name}" error: ${kind} import ${wanted}`);
}

class Instance {
  constructor(module: Module, imports: Record<string, Record<string, unknown>> | undefined = undefined) {
    const compiled = inside<Compiled>(module);
    const given = arrayFrom(compiled.Imports, (entry, index) => externFor(entry, index, imports));
    const externs = natives.wasm.Instantiate(compiled, given);
    const exports = Object.create(null);
    for (const [i, entry] of arrayFrom(compiled.Exports).entries()) {
      const extern = externs[i] as Extern;
      exports[entry.Name] =
        entry.Kind === 0 ? natives.wasm.Export(extern, `${entry.Index}`) : Object.create(classes[entry.Kind]?.prototype ?? null);
      insides.set(exports[entry.Name], extern);
    }
    insides.set(this, Object.freeze(exports));
  }

  get exports() {
    return inside<object>(this);
  }
}

function defineError(space: object, name: string): void {
  function Class(message: string): Error {
    return construct(Error, [message], new.target ?? Class);
  }
  defineProperty(Class, 'name', { value: name });
  Object.setPrototypeOf(Class.prototype, Error.prototype);
  define(Class.prototype, { name, message: '' });
  define(space, { [name]: Class });
  errors[name] = Class;
}

export function installWasm(): void {
  const space = {
    validate(source: unknown): boolean {
      const code = bytesOf(source);
      try {
        return !!natives.wasm.Compile(code, true);
      } catch {
        return false;
      }
    },
  };
  tag(space, 'WebAssembly');
  for (const [name, type] of Object.entries({ Module, Instance, Table, Memory, Global }))
    defineClass(space, name, type, `WebAssembly.${name}`);
  for (const name of ['CompileError', 'LinkError', 'RuntimeError']) defineError(space, name);
  define(globalThis, { WebAssembly: space });
  compileAtOnce();
}
