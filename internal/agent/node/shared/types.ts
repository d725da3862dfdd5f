// The vocabulary that the agent and the replay host share. Nothing in shared/ may use Node's globals.

/** Marks `process` once the agent has run, since the test runner preloads a second time. */
export const STARTED = Symbol.for('retake.started');

/** Ends the data of a timer event that came while no timer kept the process running. */
export const UNREFERENCED = 'unref';

export type Fn = (this: unknown, ...args: unknown[]) => unknown;

/** An object whose members are known only at run time, such as one of Node's internal bindings. */
export type Members = Record<string | symbol, unknown>;

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json | undefined };

/** A binding's function or class, less its behaviour. */
export interface FunctionShape {
  methods?: string[];
  statics?: Record<string, Json>;
}

/** A binding's members. */
export interface BindingShape {
  functions: Record<string, FunctionShape>;
  values: Record<string, Json>;
  /** The constants of those values that are not enumerable. */
  hidden: Record<string, Record<string, number>>;
}

/** The host's info: all that Node's library learns from outside while it boots. */
export interface ProcessInfo {
  timeZone: string;
  builtins: Record<string, string[]>;
  bindings: Record<string, BindingShape>;
  start: Start;
}

export interface Start {
  /** The plain properties of `process`. */
  process: Record<string, Json>;
  cwd: string;
  /** It has the global function `gc`. */
  exposesGc: boolean;
  env: Record<string, string | undefined>;
  /** What some functions without arguments return, by `binding.function`. */
  answers: Record<string, Json>;
  /** The kinds of the standard streams, as `guessHandleType` gives them, and then the kind of a pipe. */
  stdio: Json[];
  /** Readings of the clocks, all at one moment. `hrtime` is in nanoseconds. */
  clocks: { wall: number; loop: number; performance: number; hrtime: string };
}

/** How a logged call ended: one of its values. */
export interface Outcome {
  result?: Json | undefined;
  thrown?: Json | undefined;
  /** What the call wrote into its arguments, by index, and into its binding's arrays and its receiver, by name. */
  wrote?: Record<string, Json> | undefined;
  /** Set if the call goes on: its later events have the cause `NAME #ID`. */
  id?: number | string | undefined;
  /** Whether it returned a promise, which a `settle` event settles. */
  promise?: boolean | undefined;
  /** What a model of the call needs, such as the number of a file. */
  extra?: Json | undefined;
  /** An edited run has made it up, where a model could not work it out. */
  guessed?: boolean | undefined;
}

/** The data of a `callback` or `settle` event. For a callback, `result` is the list of arguments. */
export interface Completion extends Outcome {
  callback?: string | undefined;
}
