// Dates as US English writes them.
import type { Options, Part } from './estimate.ts';
import { natives } from './natives.ts';

const Moment = Date;
const months = 'January February March April May June July August September October November December'.split(' ');
const weekdays = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const dateStyles: Record<string, Options> = {
  full: { weekday: 'long', year: 'numeric', month: 'long', day: 'numeric' },
  long: { year: 'numeric', month: 'long', day: 'numeric' },
  medium: { year: 'numeric', month: 'short', day: 'numeric' },
  short: { year: '2-digit', month: 'numeric', day: 'numeric' },
};

function withStyles(given: Options): Options {
  const { dateStyle, timeStyle } = given;
  const time = timeStyle && { hour: 'numeric', minute: '2-digit', second: timeStyle === 'short' ? undefined : '2-digit' };
  const options = { ...given, ...dateStyles[`${dateStyle}`], ...(time || {}) } as Options;
  const empty = ['weekday', 'year', 'month', 'day', 'hour', 'minute', 'second'].every((field) => !options[field]);
  return empty ? { ...options, year: 'numeric', month: 'numeric', day: 'numeric' } : options;
}

export function dateParts(given: Options, when: unknown): Part[] {
  const options = withStyles(given);
  const time = Number(when ?? Moment.now());
  if (Number.isNaN(time)) throw new RangeError('Invalid time value');
  const offset = natives.zoneOffset(`${options.timeZone ?? natives.timeZone()}`, time);
  if (Number.isNaN(offset)) throw new RangeError(`Invalid time zone specified: ${options.timeZone}`);
  const date = new Moment(time + offset);

  const parts: Part[] = [];
  const add = (separator: string, type: string, value: string | number | undefined, style = options[type]) => {
    if (!style) return;
    if (parts.length > 0) parts.push({ type: 'literal', value: separator });
    const text = `${value}`;
    const short = style === 'short' ? text.slice(0, 3) : style === 'narrow' ? text.slice(0, 1) : text;
    parts.push({ type, value: style === '2-digit' ? text.padStart(2, '0').slice(-2) : short });
  };
  const numeric = options.month === 'numeric' || options.month === '2-digit';
  add('', 'weekday', weekdays[date.getUTCDay()]);
  add(', ', 'month', numeric ? date.getUTCMonth() + 1 : months[date.getUTCMonth()]);
  add(numeric ? '/' : ' ', 'day', date.getUTCDate());
  add(numeric ? '/' : options.day ? ', ' : ' ', 'year', date.getUTCFullYear());

  const hour = date.getUTCHours();
  const twelve = options.hour12 ?? !/h2[34]/.test(`${options.hourCycle}`);
  add(
    options.month === 'long' ? ' at ' : ', ',
    'hour',
    twelve ? hour % 12 || 12 : hour,
    options.hour && (twelve ? options.hour : '2-digit'),
  );
  add(':', 'minute', date.getUTCMinutes(), options.minute && '2-digit');
  add(':', 'second', date.getUTCSeconds(), options.second && '2-digit');
  add(' ', 'dayPeriod', hour < 12 ? 'AM' : 'PM', options.hour && twelve);
  return parts;
}
