// The HTTP parser's binding. The parsing is done by package httpparse.
import { bytesOf } from '../../../agent/node/shared/codec.ts';
import { REFUSAL, type Refusal } from '../../../agent/node/shared/streams.ts';
import type { Fn, Members } from '../../../agent/node/shared/types.ts';
import { type Context, destroyAsync, initAsync, within } from './callbacks.ts';
import { codec, edited, keep, logged, start, toBuffer } from './log.ts';
import { type Bytes, http, type ParseResult } from './native.ts';
import { define, nothing, prototypeOf } from './registry.ts';
import { streamOf } from './streams.ts';

interface State {
  native: object;
  /** A server's connections. */
  list: Set<Parser> | undefined;
  isIdle: boolean;
  hasHead: boolean;
  isRefused?: boolean;
  current: Bytes | undefined;
}

type Parser = Record<number, Fn | undefined> & { socket?: { _handle?: object } };

const DEFAULT_MAX_HEAD = 16 << 10;
const isOldParser = Number.parseInt((codec.decode(start.process.versions) as { llhttp: string }).llhttp, 10) < 9;
const states = new WeakMap<object, State>();
const lists = new WeakMap<object, Set<Parser>>();

function listOf(owner: object): Set<Parser> {
  if (!lists.has(owner)) lists.set(owner, new Set());
  return lists.get(owner) as Set<Parser>;
}

function outcome(result: ParseResult): unknown {
  if (typeof result === 'number') return result;
  const [bytesParsed, code, reason] = result;
  return Object.assign(new Error('Parse Error'), { bytesParsed, code, reason });
}

function connections(member: string, has: (state: State) => boolean) {
  return function (this: object): Parser[] {
    const name = `connections.${member}`;
    const channelOf = (parser: Parser) => streamOf(parser.socket?._handle)?.sends ?? '';
    const order = logged<string[]>(name) ?? [];
    const all = [...listOf(this)];
    const known = order.flatMap((channel) => all.filter((parser) => channelOf(parser) === channel));
    if (!edited) return known;
    const holds = (parser: Parser) => has(states.get(parser) as State);
    const found = member === 'expired' ? known.filter(holds) : [...new Set([...known, ...all])].filter(holds);
    keep(name, found.map(channelOf));
    return found;
  };
}

define('http_parser', (target) => {
  const slots = target.HTTPParser as Record<string, number>;
  const { kOnMessageBegin = 0, kOnHeaders = 0, kOnHeadersComplete = 0, kOnBody = 0, kOnMessageComplete = 0, RESPONSE } = slots;
  const methods = (target.allMethods ?? target.methods) as string[];

  function create(parser: Parser, context: Context, responses: boolean, maxHead: number, lenient: boolean): object {
    const call = (slot: number, ...args: unknown[]) => parser[slot] && within(context, () => parser[slot]?.apply(parser, args));
    const state = () => states.get(parser) as State;
    return http.create(
      responses,
      maxHead,
      lenient,
      () => {
        state().isIdle = false;
        state().hasHead = false;
        call(kOnMessageBegin);
      },
      (major, minor, fields, method, url, status, reason, upgrade, keepAlive) => {
        state().hasHead = true;
        const line = responses ? [undefined, undefined, status, reason] : [methods.indexOf(method), url, undefined, undefined];
        return call(kOnHeadersComplete, major, minor, fields, ...line, upgrade, keepAlive);
      },
      (data) => call(kOnBody, toBuffer(data)),
      (trailers) => {
        state().isIdle = true;
        if (trailers.length > 0) call(kOnHeaders, trailers, '');
        call(kOnMessageComplete);
      },
      isOldParser,
    );
  }

  function remove(this: Parser): void {
    states.get(this)?.list?.delete(this);
  }

  Object.assign(prototypeOf(target, 'HTTPParser'), {
    initialize(this: Parser, type: number, resource: object, maxHead?: number, lenient?: number, owner?: object) {
      const isResponse = type === RESPONSE;
      const context = initAsync(this, isResponse ? 'HTTPCLIENTREQUEST' : 'HTTPINCOMINGMESSAGE', resource);
      const list = owner ? listOf(owner).add(this) : undefined;
      const native = create(this, context, isResponse, maxHead || DEFAULT_MAX_HEAD, Boolean(lenient));
      states.set(this, { native, list, isIdle: false, hasHead: false, current: undefined });
    },
    execute(this: Parser, data: Bytes) {
      const state = states.get(this) as State;
      state.current = data;
      // Each version of llhttp has its own words for a fault, and finds some that we do not.
      const fault = logged<Refusal>(REFUSAL);
      if (!fault || fault[0] !== codec.sum(bytesOf(data))) return outcome(http.execute(state.native, data));
      http.execute(state.native, bytesOf(data).subarray(0, fault[1][0]));
      state.isRefused = true;
      return outcome(fault[1]);
    },
    finish(this: Parser) {
      const { native, isRefused } = states.get(this) as State;
      return isRefused ? undefined : outcome(http.finish(native)) || undefined;
    },
    getCurrentBuffer(this: Parser) {
      return states.get(this)?.current;
    },
    headersCompleted(this: Parser) {
      return states.get(this)?.hasHead;
    },
    free(this: Parser) {
      destroyAsync(this);
    },
    close: remove,
    remove,
    // These are for a parser that reads the socket itself, which under the agent none does.
    pause: nothing,
    resume: nothing,
    unconsume: nothing,
  } satisfies Members);

  Object.assign(prototypeOf(target, 'ConnectionsList'), {
    all: connections('all', () => true),
    idle: connections('idle', (state) => state.isIdle),
    expired: connections('expired', (state) => !state.isIdle),
  });
});
