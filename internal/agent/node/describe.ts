// What a replay needs in order to boot this Node's own library.
import { describeEngine } from '../engine/describe.ts';
import { classNames, codec } from './bytes.ts';
import { binding, optionalBinding, requireBuiltin } from './internals.ts';
import { READ_AT_BOOT } from './shared/env.ts';
import { isClass, methodsOf } from './shared/table.ts';
import type { BindingShape, Fn, FunctionShape, Json, Members, ProcessInfo } from './shared/types.ts';

/** A module over this size is stored only if it is loaded. */
export const LARGEST_MODULE = 2 << 20;

const PROCESS_FIELDS = ['title', 'version', 'versions', 'arch', 'platform', 'release', 'pid', 'ppid', 'execPath', 'execArgv', 'debugPort'];
const ANSWERS = [
  'options.getCLIOptionsValues',
  'options.getCLIOptions',
  'options.getCLIOptionsInfo',
  'options.getEmbedderOptions',
  'options.getOptionsAsFlags',
  'performance.getTimeOriginTimestamp',
  'report.shouldReportOnSignal',
  'report.getSignal',
  'uv.getErrorMap',
  'os.getOSInformation',
  'config.getDefaultLocale',
];

export const sources = binding<{ natives: Record<string, unknown> }>('builtins').natives;
export const startFolder = process.cwd();
export const startHrtime = process.hrtime.bigint();

function findParentChannel() {
  if (!binding('worker').isMainThread || !process.channel) return undefined;
  const { kChannelHandle } = requireBuiltin<{ kChannelHandle: symbol }>('internal/child_process');
  const pipe = (process as unknown as Members)[kChannelHandle] as Members;
  const isJson = Object.getOwnPropertySymbols(pipe).some((key) => key.description === 'kJSONBuffer');
  const isWorker = (process as unknown as { moduleLoadList: string[] }).moduleLoadList.includes('NativeModule cluster');
  const workerId = isWorker ? requireBuiltin<{ worker: { id: number } }>('cluster').worker.id : undefined;
  return { pipe, mode: isJson ? 'json' : 'advanced', workerId };
}

export const parentChannel = findParentChannel();

function environment(): Record<string, string | undefined> {
  const variables = Object.fromEntries(READ_AT_BOOT.map((name) => [name, process.env[name]]));
  if (!parentChannel) return variables;
  // The library has read these, and deleted them.
  const { pipe, mode, workerId } = parentChannel;
  return { ...variables, NODE_CHANNEL_FD: `${pipe.fd}`, NODE_CHANNEL_SERIALIZATION_MODE: mode, NODE_UNIQUE_ID: workerId?.toString() };
}

export function library(): Record<string, string> {
  const kept = Object.entries(sources).filter(([, source]) => typeof source === 'string' && source.length <= LARGEST_MODULE);
  return Object.fromEntries(kept) as Record<string, string>;
}

function findBindingNames(): Set<string> {
  const names = new Set<string>();
  for (const source of Object.values(library())) {
    for (const [, name] of source.matchAll(/internalBinding\('(\w+)'\)/g)) names.add(name as string);
  }
  return names;
}

export const bindingNames = findBindingNames();

function describeFunction(name: string, value: Fn): FunctionShape {
  if (!isClass(name, value)) return {};
  classNames.set(value.prototype, name);
  const statics = Object.entries(value).filter(([, field]) => typeof field === 'number');
  return { methods: methodsOf(value.prototype), statics: Object.fromEntries(statics) };
}

function hiddenConstants(constants: object): Record<string, number> {
  const hidden = Object.entries(Object.getOwnPropertyDescriptors(constants)).filter(([, field]) => !field.enumerable);
  return Object.fromEntries(hidden.map(([name, field]) => [name, field.value]));
}

function describeBinding(bindingName: string, members: Members): BindingShape {
  const shape: BindingShape = { functions: {}, values: {}, hidden: {} };
  for (const name of Object.getOwnPropertyNames(members)) {
    if (bindingName === 'builtins' && name !== 'builtinIds' && name !== 'config') continue;
    if (name === 'DOMException' || name === 'execution_async_resources') continue;
    const value = members[name];
    if (typeof value === 'function') shape.functions[name] = describeFunction(name, value as Fn);
    else shape.values[name] = codec.encode(value);
    if (name === 'constants') shape.hidden[name] = hiddenConstants(value as object);
  }
  return shape;
}

function answers(): Record<string, Json> {
  const found: Record<string, Json> = {};
  for (const name of ANSWERS) {
    const [bindingName = '', member = ''] = name.split('.');
    const ask = binding(bindingName)[member];
    if (typeof ask === 'function') found[name] = codec.encode(ask());
  }
  return found;
}

export function describeProcess(pipeDescriptor: number, workerArguments = 0): ProcessInfo {
  const bindings: Record<string, BindingShape> = {};
  for (const name of bindingNames) {
    const members = optionalBinding(name);
    if (members) bindings[name] = describeBinding(name, members);
  }
  const fields = Object.fromEntries(PROCESS_FIELDS.map((name) => [name, codec.encode((process as unknown as Members)[name])]));
  const { guessHandleType } = binding<{ guessHandleType(fd: number): Json }>('util');
  const start = {
    process: { ...fields, argv: [process.argv0, ...process.argv.slice(1, process.argv.length - workerArguments)] },
    cwd: startFolder,
    exposesGc: 'gc' in globalThis,
    env: environment(),
    answers: answers(),
    stdio: [0, 1, 2, pipeDescriptor].map((fd) => guessHandleType(fd)),
    clocks: {
      wall: Date.now(),
      loop: binding<{ getLibuvNow(): number }>('timers').getLibuvNow(),
      performance: binding<{ now(): number }>('performance').now(),
      hrtime: `${startHrtime}`,
    },
  };
  return { timeZone: new Intl.DateTimeFormat().resolvedOptions().timeZone, builtins: describeEngine(), bindings, start };
}
