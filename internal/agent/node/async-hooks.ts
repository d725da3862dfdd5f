// The app's `before` hooks run ahead of the callback in which the agent learns what event this is. What they log waits for that.
import { toBytes } from './bytes.ts';
import { after, binding, requireBuiltin, scopeOf } from './internals.ts';
import { held, isLink, log } from './link.ts';
import { whenLoaded } from './modules.ts';
import type { Fn } from './shared/types.ts';

interface AsyncWrap {
  async_hook_fields: Uint32Array;
  constants: { kBefore: number };
  setCallbackTrampoline(trampoline: Fn): void;
}

const { apply, getPrototypeOf } = Reflect;
const { parse, stringify } = JSON;
const { value, output } = log;
let isHolding = false;

/** For a callback that belongs to the event in progress. */
function release(): void {
  for (const write of held.splice(0)) write();
}

/** Only a process that has such hooks pays for this. */
function divertLog(): void {
  log.value = (name, given) => {
    const copy = isHolding && typeof given === 'object' ? parse(stringify(given)) : given;
    held.push(() => value.call(log, name, copy));
    if (!isHolding) release();
    return given;
  };
  log.output = (channel, type, data, encoding) => {
    if (!isHolding) {
      release();
      return output.call(log, channel, type, data, encoding);
    }
    const copy = typeof data === 'string' ? toBytes(data, encoding ?? 'utf8') : Uint8Array.from(data ?? []);
    held.push(() => output.call(log, channel, type, copy));
    return copy.length;
  };
}

function holding(trampoline: Fn): Fn {
  return function (id, resource, callback, ...args) {
    if (isLink(resource)) return apply(callback as Fn, this, args);
    function afterHooks(this: unknown, ...given: unknown[]) {
      isHolding = false;
      return apply(callback as Fn, this, given);
    }
    isHolding = true;
    try {
      return apply(trampoline, this, [id, resource, afterHooks, ...args]);
    } finally {
      isHolding = false;
      release();
    }
  };
}

export function recordAsyncHooks(): void {
  const wrap = binding<AsyncWrap>('async_wrap');
  const trampoline = holding(scopeOf(requireBuiltin('internal/async_hooks').newAsyncId).callbackTrampoline as Fn);
  whenLoaded('async_hooks', ({ createHook }) =>
    after(getPrototypeOf((createHook as Fn)({}) as object) as object, 'enable', () => {
      if (!wrap.async_hook_fields[wrap.constants.kBefore]) return;
      divertLog();
      wrap.setCallbackTrampoline(trampoline);
    }),
  );
}
