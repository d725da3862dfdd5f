// Estimates of Intl's answers, for calls that an edit brought about. Words and orders are US English.
import { dateParts } from './estimatedate.ts';
import { natives } from './natives.ts';

/** The class of an object of Intl, and its constructor's arguments. */
export interface Made {
  type: string;
  args: unknown[];
}

export type Options = Record<string, string | number | boolean | undefined>;
export interface Part {
  type: string;
  value: string;
}

const join = (parts: Part[]) => parts.map((part) => part.value).join('');
const symbols: Record<string, string> = { USD: '$', EUR: '€', GBP: '£', JPY: '¥', INR: '₹' };

/** Rounds half away from zero on the decimal digits, as ICU does: 1.005 has become 1.01. */
function round(amount: number | bigint, digits: number): string {
  if (typeof amount === 'bigint') return `${amount}${digits > 0 ? '.' : ''}${'0'.repeat(digits)}`;
  if (amount >= 1e15) return round(BigInt(Math.round(amount)), digits);
  const [mantissa, exponent] = amount.toExponential().split('e');
  return (Math.round(Number(`${mantissa}e${Number(exponent) + digits}`)) / 10 ** digits).toFixed(digits);
}

function numberParts(locale: string, options: Options, input: unknown): Part[] {
  const { style, currency, useGrouping } = options;
  const value = typeof input === 'bigint' ? input : Number(input) * (style === 'percent' ? 100 : 1);
  const usual = style === 'currency' && currency !== 'JPY' ? 2 : 0;
  const least = Number(options.minimumFractionDigits ?? Math.min(usual, Number(options.maximumFractionDigits ?? usual)));
  const most = Number(options.maximumFractionDigits ?? Math.max(least, style === 'currency' || style === 'percent' ? usual : 3));
  const [, group = ',', decimal = '.'] = /(\D)\d{3}(\D)5$/.exec(natives.sampleNumber(locale)) ?? [];
  const parts: Part[] = value < 0 ? [{ type: 'minusSign', value: '-' }] : [];
  if (typeof value === 'number' && !Number.isFinite(value)) {
    return [...parts, Number.isNaN(value) ? { type: 'nan', value: 'NaN' } : { type: 'infinity', value: '∞' }];
  }
  const symbol = { type: 'currency', value: symbols[`${currency}`] ?? `${currency}` };
  if (style === 'currency' && decimal === '.') parts.push(symbol);
  const [whole = '', digits = ''] = round(value < 0 ? -value : value, most).split('.');
  const padded = whole.padStart(Number(options.minimumIntegerDigits ?? 1), '0');
  for (const [i, value] of (useGrouping === false ? [padded] : padded.split(/(?=(?:\d{3})+$)/)).entries()) {
    if (i > 0) parts.push({ type: 'group', value: group });
    parts.push({ type: 'integer', value });
  }
  const fraction = digits.replace(/0+$/, '').padEnd(least, '0');
  if (fraction) parts.push({ type: 'decimal', value: decimal }, { type: 'fraction', value: fraction });
  if (style === 'currency' && decimal !== '.') parts.push({ type: 'literal', value: '\u00a0' }, symbol);
  if (style === 'percent') parts.push({ type: 'percentSign', value: '%' });
  return parts;
}

function compare(locale: string, { numeric, sensitivity }: Options, a: unknown, b: unknown): number {
  const strength = sensitivity === 'base' ? '-ks-level1' : sensitivity === 'accent' ? '-ks-level2' : '';
  const extension = `${numeric ? '-kn-true' : ''}${strength}`;
  return natives.collate(extension && !locale.includes('-u-') ? `${locale}-u${extension}` : locale, `${a}`, `${b}`);
}

function listText(options: Options, items: string[]): string {
  const word = options.type === 'disjunction' ? 'or' : 'and';
  return items.length < 3 ? items.join(` ${word} `) : `${items.slice(0, -1).join(', ')}, ${word} ${items.at(-1)}`;
}

function relativeText(value: number, unit: string): string {
  const amount = `${Math.abs(value)} ${unit.replace(/s$/, '')}${Math.abs(value) === 1 ? '' : 's'}`;
  return value < 0 ? `${amount} ago` : `in ${amount}`;
}

function segments(options: Options, text: string): object[] {
  const pattern = options.granularity === 'word' ? /[\p{L}\p{N}\p{M}_]+|\s+|[\s\S]/gu : /\r\n|[\s\S](?:\p{M}|\u200d[\s\S])*/gu;
  return Array.from(text.matchAll(pattern), ({ 0: segment, index }) => ({
    segment,
    index,
    isWordLike: options.granularity === 'word' ? /[\p{L}\p{N}]/u.test(segment) : undefined,
  }));
}

const listOf = (locales: unknown) => [locales ?? []].flat().map(String);

export function estimate({ type, args: [locales, given] }: Made, member: string, args: unknown[]): unknown {
  const locale = listOf(locales)[0] ?? natives.locale;
  const options = (given ?? {}) as Options;
  const [first, second] = args;
  switch (`${type}.${member}`) {
    case 'Collator.compare':
      return compare(locale, options, first, second);
    case 'NumberFormat.format':
      return join(numberParts(locale, options, first));
    case 'NumberFormat.formatToParts':
      return numberParts(locale, options, first);
    case 'DateTimeFormat.format':
      return join(dateParts(options, first));
    case 'DateTimeFormat.formatToParts':
      return dateParts(options, first);
    case 'DateTimeFormat.resolvedOptions':
      return { locale, calendar: 'gregory', numberingSystem: 'latn', timeZone: natives.timeZone(), ...options };
    case 'PluralRules.select':
      return first === 1 ? 'one' : 'other';
    case 'ListFormat.format':
      return listText(options, [...(first as string[])]);
    case 'RelativeTimeFormat.format':
      return relativeText(Number(first), `${second}`);
    case 'Segmenter.segment':
      return segments(options, `${first}`);
    case 'Intl.getCanonicalLocales':
    case 'Intl.supportedLocalesOf':
      return listOf(first);
    case 'Locale.toString':
    case 'Locale.baseName':
      return locale;
    case 'Locale.language':
      return locale.split('-')[0];
    default:
      return member === 'resolvedOptions' ? { locale, ...options } : natives.unsupported(`an unrecorded call of Intl.${type}'s ${member}`);
  }
}

export function estimateLocaleMethod(type: string, member: string, receiver: unknown, args: unknown[]): unknown {
  if (member === 'localeCompare') return estimate({ type: 'Collator', args: args.slice(1) }, 'compare', [receiver, args[0]]);
  if (type === 'String') return member === 'toLocaleLowerCase' ? `${receiver}`.toLowerCase() : `${receiver}`.toUpperCase();
  if (type !== 'Date') return estimate({ type: 'NumberFormat', args }, 'format', [Object(receiver).valueOf()]);
  if (Number.isNaN(Number(receiver))) return 'Invalid Date';
  const options = { ...(args[1] as Options) };
  const lacks = (...fields: string[]) => [...fields, 'dateStyle', 'timeStyle'].every((field) => !options[field]);
  const [noDate, noTime] = [lacks('weekday', 'year', 'month', 'day'), lacks('hour', 'minute', 'second')];
  if (member === 'toLocaleString' ? noDate && noTime : member === 'toLocaleDateString' && noDate) {
    Object.assign(options, { year: 'numeric', month: 'numeric', day: 'numeric' });
  }
  if (member === 'toLocaleString' ? noDate && noTime : member === 'toLocaleTimeString' && noTime) {
    Object.assign(options, { hour: 'numeric', minute: '2-digit', second: '2-digit' });
  }
  return join(dateParts(options, receiver));
}
