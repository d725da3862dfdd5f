// The web platform of a replay, beyond the DOM. page.go calls what this exports.

import './encoding.ts';
import './url.ts';
import './streams.ts';
import './fetch.ts';
import './xhr.ts';
import './socket.ts';
import { defineEventSource } from '../../../agent/browser/shared/eventsource.ts';
import { carryDatabases, defineDatabases } from './database/main.ts';
import { hearLogged, ids } from './database/turns.ts';
import { defineFrames } from './frames.ts';
import { defineCommands, input } from './input.ts';
import { apply, defineProperty, go, parse, type Steps, stringify } from './native.ts';
import { callBack, defineOpaque } from './opaque.ts';
import { hearPost } from './posts.ts';
import { serveAll } from './reach.ts';
import { connections, type Incoming, lingering } from './requests.ts';
import { carryStorage, defineStorage } from './storage.ts';
import { type Described, decodeEvent, decodeValue, objects, promises, results } from './values.ts';
import { defineWindow } from './window.ts';

export { frameWindow } from './frames.ts';
export { watch } from './input.ts';
export { navigate } from './location.ts';

const { then } = Promise.prototype;
const { dispatchEvent } = EventTarget.prototype;

defineWindow();
defineEventSource((target, event) => apply(dispatchEvent, target, [event]));
defineOpaque(new Set(go.own('globals').split(' ')));
defineStorage();
defineDatabases(go.carried ? parse(go.carried).databases : []);
defineCommands();
defineFrames();

interface Message {
  channel: string;
  type: Incoming['type'];
  buffer: ArrayBuffer;
}

function* hear(channel: string, incoming: Incoming): Steps {
  const listener = connections.get(channel) ?? (incoming.type ? undefined : lingering.get(channel));
  return listener ? yield* listener(incoming) : { rule: 8, reason: 'the page has closed that connection, or never opened it' };
}

/** Fires an event at a logged object. One that bubbles is logged again at each object on its way. */
function* notify(target: EventTarget, { from, ...described }: Described): Steps {
  const firing = decodeEvent(target, described as Described);
  const { prepare } = firing;
  firing.prepare = (event) => {
    prepare?.(event);
    if (from) defineProperty(event, 'target', { value: decodeValue(from) });
  };
  yield firing;
}

export function* run(kind: string, cause: string, json: string, message?: Message): Steps {
  if (message?.channel.startsWith('post:')) {
    return yield* hearPost(message.channel.slice(5).split('>')[0] as string, new Uint8Array(message.buffer));
  }
  if (message) {
    const channel = message.channel.replace(/:(.*)>(.*)/, ':$2>$1');
    return yield* hear(channel, { type: message.type, bytes: new Uint8Array(message.buffer), isAdded: /^(message|response)$/.test(kind) });
  }
  if (kind === 'xhr' || kind === 'socket') {
    return yield* hear(cause, { bytes: new Uint8Array(), isAdded: false });
  }
  const data = json ? parse(json) : null;
  if (kind === 'reach') return yield* serveAll(data);
  if (!/^(callback|resolve|reject|notify)$/.test(kind)) return yield* input(kind, cause, data);
  const id = Number(cause.split(' ')[1]);
  if (!objects.has(id)) return id < 0 ? undefined : { rule: 11, reason: 'the page has not asked for it' };
  const target = objects.get(id) as EventTarget;
  if (kind === 'notify') return yield* ids.has(target) ? hearLogged(target) : notify(target, data);
  if (kind === 'callback') callBack(id, data);
  else promises.get(id)?.[kind as 'resolve' | 'reject'](outcomeOf(kind, id, data));
}

const outcomeOf = (kind: string, id: number, data: unknown) => {
  const result = kind === 'resolve' && results.get(objects.get(id) as object);
  return result ? result() : decodeValue(data);
};

export const leave = (): string => stringify({ ...carryStorage(), databases: carryDatabases() });

export function whenSettled(promise: Promise<unknown>, fulfilled: () => void, rejected: () => void): void {
  apply(then, promise, [fulfilled, rejected]);
}
