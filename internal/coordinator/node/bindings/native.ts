// What the Go side of this package provides. Each group is a file there.
import type { Fn } from '../../../agent/node/shared/types.ts';

export type Bytes = ArrayBufferView | ArrayBuffer;

/** Values are JSON text. */
interface World {
  start(): string;
  shape(binding: string): string | undefined;
  edited(): boolean;
  position(): number;
  /** The number of logged events. */
  length(): number;
  logged(name: string): string | undefined;
  /** What `logged` would give. */
  peek(name: string): string | undefined;
  recall(name: string): string | undefined;
  makeUp(name: string, value: string): void;
  replace(name: string, value: string): void;
  clock(name: string): number;
  entropy(size: number): ArrayBuffer;
  sum(data: Bytes | string): number;
  send(channel: string, type: string, data?: Bytes | string, encoding?: string): number;
  /** Whether the running event sent this packet when it was recorded. */
  wasSent(channel: string, packet: Bytes): boolean;
  /** The first logged event of a kind and cause after the one numbered `seq`. An empty kind or cause is any. */
  next(kind: string, cause: string, seq: number): [seq: number, cause: string, data: string | undefined] | undefined;
  /** The names of all the log's values that start so. */
  names(prefix: string): string[];
  /** Those of one event. */
  namesIn(seq: number, prefix: string): string[];
  /** Whether an event has values of that name which this run has not taken. */
  isUntaken(seq: number, name: string): boolean;
  /** All the log's values of a name. */
  every(name: string): string[];
  /** Those of the logged events that have lately been run or skipped. */
  passed(name: string): string[];
  /** Tells outside.go of a connection, and of the HOST:PORT that the app asked for. */
  opened(channel: string, name: string): void;
  /** Says whether the connection is a real one, or else why its handshake failed. */
  secure(channel: string, serverName: string, verifies: boolean, trusted: string): boolean | string;
  content(file: number): ArrayBuffer;
  isEdited(file: number): boolean;
  paths(): string[];
  /** The content of a file in the folder of --source, or true for a folder. */
  inTree(name: string): true | ArrayBuffer | undefined;
  /** Whether an edit has changed what a module that came through a loader imports. */
  importsChanged(): boolean;
  /** Undefined if only the user's own loader can compile it. */
  compileNew(path: string, text: string, isModule: boolean): string | undefined;
  fail(thrown: unknown): void;
  failWith(message: string): void;
  end(): never;
  unsupported(what: string): never;
  /** For edited runs: says in the report what limits its worth. */
  note(text: string): void;
}

interface Engine {
  compileBuiltin(id: string, parameters: string[]): Fn;
  builtinSource(id: string): string;
  attempt(action: () => void, caught: (thrown: unknown) => void): boolean;
  setBooting(isBooting: boolean): void;
  setTimeZone(name: string, longNames: string[]): void;
  runMicrotasks(): void;
  enqueueMicrotask(job: () => void): void;
  setPromiseHooks(...hooks: unknown[]): void;
  /** The value that promise jobs carry from where they were queued. */
  getFrame(): unknown;
  setFrame(frame: unknown): void;
  trackRejections(track: (promise: object, reason: unknown, handled: boolean) => void): void;
  prepareStacks(prepare: (error: object, sites: unknown[]) => unknown): void;
  syntaxErrorPlace(thrown: unknown): [line: number, column: number] | undefined;
}

interface Types {
  /** What follows `is` in util.types, or "Object", or "" for a primitive. */
  kindOf(value: unknown): string;
  constructorName(value: object): string;
  promiseState(promise: unknown): [state: number, result?: unknown];
  proxyParts(proxy: unknown): [target: unknown, handler: unknown];
  previewEntries(value: unknown): [entries: unknown[], arePairs: boolean];
  detach(buffer: unknown): void;
  isDetached(buffer: unknown): boolean;
}

interface ByteWork {
  encode(text: string, encoding: string): ArrayBuffer;
  decode(data: Bytes, encoding: string): string;
  compare(a: Bytes, b: Bytes): number;
  indexOf(within: Bytes, sought: Bytes, forwards: boolean): number;
  swap(data: Bytes, size: number): Bytes;
  isUtf8(data: Bytes): boolean;
  hasCharset(name: string): boolean;
  decodeCharset(data: Bytes, name: string, last: boolean): [text: string, taken: number];
  stringWidth(text: string): number;
  utf8Write(target: Bytes, text: string): number;
}

interface Urls {
  parse(input: string, base?: string): string | undefined;
  update(href: string, part: number, value: string): string | undefined;
  toUnicode(domain: string): string;
  toASCII(domain: string): string;
}

export type ParseResult = number | [count: number, code: string, reason: string];

export type OnHead = (
  major: number,
  minor: number,
  fields: string[],
  method: string,
  target: string,
  status: number,
  reason: string,
  upgrade: boolean,
  keepAlive: boolean,
) => unknown;

interface Http {
  create(
    responses: boolean,
    maxHead: number,
    lenient: boolean,
    begin: () => void,
    head: OnHead,
    body: (data: ArrayBuffer) => void,
    end: (trailers: string[]) => void,
    allowsSpacedNames: boolean,
  ): object;
  execute(parser: object, data: Bytes): ParseResult;
  finish(parser: object): ParseResult;
}

declare const NATIVE: Record<string, () => unknown>;

/** The natives that host.go lists under a name. */
export const nativeGroup = <T>(name: string) => NATIVE[name]?.() as T;

export const world = nativeGroup<World>('world');
export const engine = nativeGroup<Engine>('engine');
export const types = nativeGroup<Types>('types');
export const bytes = nativeGroup<ByteWork>('bytes');
export const urls = nativeGroup<Urls>('urls');
export const http = nativeGroup<Http>('http');
