// What an edited run is told when it asks for something that the recorded page did not.

import { arrayOf } from '../../../agent/browser/shared/messages.ts';
import type { Call } from '../../../agent/browser/shared/surface.ts';
import { go, parse, unsupported } from './native.ts';

const NOTHING = { $: 'undefined' };
const NO_BOX = { $: 'DOMRect', v: [0, 0, 0, 0] };

const DEFAULTS: [member: RegExp, value: unknown][] = [
  [/\.getBoundingClientRect$/, NO_BOX],
  [/\.getClientRects$/, { $: 'DOMRectList', v: [NO_BOX] }],
  [/\.(offset|client|scroll|natural|page|selection)(Top|Left|Width|Height|Start|End|[XY](Offset)?)$/, 0],
  [/\.(observe|unobserve|disconnect|mark|measure|clearMarks|clearMeasures)$/, NOTHING],
  [/\.(files|offsetParent|opener|frameElement|fullscreenElement)$/, null],
  [/\.(cookie|referrer|name|validationMessage)$/, ''],
  [/\.hidden$/, false],
  [/\.visibilityState$/, 'visible'],
];

function randomUUID(): string {
  const digits = arrayOf(new Uint8Array(go.entropy(32)), (byte) => (byte & 15).toString(16)).join('');
  return digits.replace(/(.{8})(.{4}).(.{3}).(.{3})/, '$1-$2-4$3-8$4-');
}

/** An answer that only stands for itself, and starts nothing that the log would have to go on with. */
function isPlain(outcome: unknown): boolean {
  const { $: type, v: content } = (outcome ?? {}) as Call;
  if (type === 'call') return isPlain(content);
  return type !== 'Promise' && type !== 'known' && !(type === 'opaque' && /Request|Worker|Transaction/.test(`${content}`));
}

/** Returns a logged value: that of the same read in the nearest event, else of the same member, else a default. */
export function estimate(member: string, name: string, args: unknown[]): unknown {
  if (member === 'Crypto.randomUUID') return randomUUID();
  if (member === 'Crypto.getRandomValues') {
    return { $: 'bytes', v: ['Uint8Array', go.toBase64(new Uint8Array(go.entropy((args[0] as Uint8Array).byteLength)))] };
  }
  // Libraries tell other tabs of each change, whether or not there are any.
  if (member === 'BroadcastChannel.postMessage' && !go.hasAudience()) return NOTHING;
  // Any other answer could keep a loop going for ever.
  if (member === 'XPathResult.iterateNext') return null;
  const fallback = DEFAULTS.find(([pattern]) => pattern.test(member));
  const isMeasure = fallback || /\.measureText$/.test(member);
  const json = go.recall(name) || (isMeasure && go.recall(go.nameLike(`${member} `, '')));
  if (json && isPlain(parse(json))) return parse(json);
  return fallback ? fallback[1] : unsupported(`${name}, which the recorded page did not ask for here`);
}
