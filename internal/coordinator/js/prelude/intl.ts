// Intl and the toLocale methods answer from the log. The twin of agent/engine/intl.ts.
import {
  type Answer,
  boundArguments,
  boundMethods,
  localeMethods,
  nameCall,
  originOf,
  setOrigin,
  show,
} from '../../../agent/engine/calls.ts';
import { define, defineProperty, tag } from './define.ts';
import { estimate, estimateLocaleMethod, type Made } from './estimate.ts';
import { natives } from './natives.ts';

const { parse, stringify } = JSON;
const { create } = Object;
const errors: Record<string, ErrorConstructor> = { RangeError, TypeError };

const formats = 'resolvedOptions format formatToParts';
/** The members of each class, in any engine. A name that ends in a colon is a getter's. */
const classes: Record<string, string> = {
  Collator: 'resolvedOptions compare',
  DateTimeFormat: `${formats} formatRange formatRangeToParts`,
  DisplayNames: 'resolvedOptions of',
  DurationFormat: formats,
  ListFormat: formats,
  Locale: `toString maximize minimize language: script: region: baseName: calendar: caseFirst: collation: hourCycle: numeric: variants:
    numberingSystem: calendars: collations: hourCycles: numberingSystems: textInfo: timeZones: weekInfo: firstDayOfWeek: getCalendars
    getCollations getHourCycles getNumberingSystems getTimeZones getTextInfo getWeekInfo`,
  NumberFormat: `${formats} formatRange formatRangeToParts`,
  PluralRules: 'resolvedOptions select selectRange',
  RelativeTimeFormat: formats,
  Segmenter: 'resolvedOptions segment',
};
const callable = ['Collator', 'DateTimeFormat', 'NumberFormat'];

const made = new WeakMap<object, Made>();

function answer(name: string, guess: () => unknown): unknown {
  const { value, thrown }: Answer = parse(natives.answer(name, () => stringify({ value: guess() })));
  if (thrown) throw new (errors[thrown[0]] ?? Error)(thrown[1]);
  return value;
}

function method(name: string, length: number, call: (receiver: unknown, args: unknown[]) => unknown): (...args: unknown[]) => unknown {
  const result = {
    call(...args: unknown[]) {
      return call(this, args);
    },
  }.call;
  defineProperty(result, 'name', { value: name });
  defineProperty(result, 'length', { value: length });
  return result;
}

function segmentsOf(input: string, logged: Intl.SegmentData[]): object {
  const parts = () => logged.map(({ segment, index, ...rest }) => Object.assign({ segment, index, input }, rest));
  const prototype = {};
  define(prototype, {
    containing: (index = 0) => parts().find((part) => part.index <= index && index < part.index + part.segment.length),
    [Symbol.iterator]: () => parts().values(),
  });
  return create(prototype);
}

function callMember(type: string, receiver: unknown, member: string, args?: unknown[]): unknown {
  const name = nameCall(show(receiver), member, args);
  const how = made.get(receiver as object);
  if (how?.type !== type) {
    return answer(name, () => {
      throw new TypeError(`Method Intl.${type}.prototype.${member} called on incompatible receiver ${String(receiver)}`);
    });
  }
  const result = answer(name, () => estimate(how, member, args ?? []));
  if (member === 'segment') return segmentsOf(`${args?.[0]}`, result as Intl.SegmentData[]);
  return member === 'maximize' || member === 'minimize' ? instance(Intl.Locale.prototype, name, how) : result;
}

function instance(prototype: object, origin: string, how: Made): object {
  const object = create(prototype);
  setOrigin(object, origin);
  made.set(object, how);
  return object;
}

function defineGetter(prototype: object, member: string, get: (receiver: unknown) => unknown): void {
  defineProperty(prototype, member, { get: method(`get ${member}`, 0, get), configurable: true });
}

function defineMember(type: string, prototype: object, member: string): void {
  if (member.endsWith(':')) {
    defineGetter(prototype, member.slice(0, -1), (receiver) => callMember(type, receiver, member.slice(0, -1)));
  } else if (boundMethods.includes(`${type}.${member}`)) {
    const bound = new WeakMap<object, unknown>();
    defineGetter(prototype, member, (receiver) => {
      if (!originOf(receiver)) throw new TypeError(`Method Intl.${type}.prototype.${member} called on incompatible receiver`);
      const call = (_: unknown, args: unknown[]) => callMember(type, receiver, member, boundArguments(member, args));
      if (!bound.has(receiver as object)) bound.set(receiver as object, method('', member === 'compare' ? 2 : 1, call));
      return bound.get(receiver as object);
    });
  } else {
    const length = /^(resolved|toString|m..imize|get)/.test(member) ? 0 : member.includes('Range') ? 2 : 1;
    define(prototype, { [member]: method(member, length, (receiver, args) => callMember(type, receiver, member, args)) });
  }
}

function defineFunction(owner: object, path: string, name: string): void {
  const call = (_: unknown, args: unknown[]) => answer(nameCall(path, name, args), () => estimate({ type: 'Intl', args: [] }, name, args));
  define(owner, { [name]: method(name, 1, call) });
}

function makeClass(type: string, members: string): object {
  function Class(...args: unknown[]): object {
    if (!new.target && !callable.includes(type)) throw new TypeError(`Constructor Intl.${type} requires 'new'`);
    const origin = nameCall('Intl', type, args);
    answer(origin, () => undefined);
    return instance((new.target ?? Class).prototype, origin, { type, args });
  }
  defineProperty(Class, 'name', { value: type });
  defineProperty(Class, 'prototype', { writable: false });
  tag(Class.prototype, `Intl.${type}`);
  for (const member of members.split(/\s+/)) defineMember(type, Class.prototype, member);
  if (type !== 'Locale') defineFunction(Class, `Intl.${type}`, 'supportedLocalesOf');
  return Class;
}

const joining = new Set<unknown>();

/** goja's own passes no locale on to the elements. */
function joinLocally(receiver: unknown, [locales, options]: unknown[]): string {
  const list = receiver as { toLocaleString(locales: unknown, options: unknown): string }[];
  let text = '';
  if (joining.has(list)) return text;
  joining.add(list);
  try {
    for (let i = 0; i < list.length; i++) text += `${i > 0 ? ',' : ''}${list[i]?.toLocaleString(locales, options) ?? ''}`;
  } finally {
    joining.delete(list);
  }
  return text;
}

export function installIntl(): void {
  const space = {};
  tag(space, 'Intl');
  defineFunction(space, 'Intl', 'getCanonicalLocales');
  defineFunction(space, 'Intl', 'supportedValuesOf');
  for (const [type, members] of Object.entries(classes)) define(space, { [type]: makeClass(type, members) });
  define(globalThis, { Intl: space });

  for (const [type, members] of Object.entries(localeMethods)) {
    for (const member of members) {
      const call = (receiver: unknown, args: unknown[]) =>
        answer(nameCall(show(receiver), member, args), () => estimateLocaleMethod(type, member, receiver, args));
      define(Reflect.get(globalThis, type).prototype, { [member]: method(member, member === 'localeCompare' ? 1 : 0, call) });
    }
  }
  for (const type of [Array, Object.getPrototypeOf(Uint8Array)]) {
    define(type.prototype, { toLocaleString: method('toLocaleString', 0, joinLocally) });
  }
}
