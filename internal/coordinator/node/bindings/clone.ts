// Structured clones within one thread, which can carry what a packet cannot: streams, blobs, shared memory.
import type { Fn, Members } from '../../../agent/node/shared/types.ts';
import { Reader } from './deserialize.ts';
import { classNames } from './log.ts';
import { types } from './native.ts';
import { codedError, library, privateSymbol, symbol } from './registry.ts';
import { makeWriter } from './serdes.ts';

/** What a clone needs of ports.ts. */
export const portHooks = {
  isPort: (_value: unknown): boolean => false,
  /** Takes a port from its object, and returns what makes the new object. */
  move:
    (_port: Members): (() => Members) =>
    () => ({}),
};

export const cloneHooks = { create: undefined as unknown as Fn };

const [TRANSFERABLE, CLONEABLE] = [1, 2];

export const cloneError = (message: string) =>
  new (library.perContext.DOMException as ErrorConstructor)(message, 'DataCloneError' as never);

/** How one of the library's own classes may be sent, or undefined for any other object. */
function modeOf(value: Members): number | undefined {
  const key = privateSymbol('transfer_mode_private_symbol');
  if (key) return value[key] as number | undefined;
  if (symbol('messaging_clone_symbol') in value) return CLONEABLE;
  return symbol('messaging_transfer_symbol') in value ? TRANSFERABLE : undefined;
}

export const isShared = (value: object) => types.kindOf(value) === 'SharedArrayBuffer';
export const isOpaque = (value: object) =>
  types.kindOf(value) !== 'Proxy' && (modeOf(value as Members) !== undefined || classNames.has(Object.getPrototypeOf(value)));

function withNested(list: Iterable<unknown>): Set<unknown> {
  const all = new Set(list);
  for (const item of all) {
    const nested = (item as Members)[symbol('messaging_transfer_list_symbol')] as Fn | undefined;
    for (const part of (nested?.call(item) ?? []) as unknown[]) all.add(part);
  }
  return all;
}

export type Gotten = Map<object, Map<string, unknown>>;

/**
 * Takes a value apart now, and returns what builds its copy. That gives the ports that were moved, too.
 * If getters ran, `onGetters` is given their values before anything is moved.
 */
export function clone(
  value: unknown,
  transferList: Iterable<unknown>,
  onGetters?: (gotten: Gotten) => void,
): () => [copy: unknown, ports: Members[]] {
  const listed = [...transferList];
  const transferred = withNested(listed);
  const hosts: Members[] = [];
  const infos = new Map<Members, unknown>();
  const gotten: Gotten = new Map();
  const writer = makeWriter(
    {
      gotten,
      isHost: (object) => portHooks.isPort(object) || isShared(object) || isOpaque(object),
      writeHost(given) {
        const object = given as Members;
        const mode = portHooks.isPort(object) ? TRANSFERABLE : modeOf(object);
        if (mode === 0) throw cloneError('Cannot clone object of unsupported type.');
        if (mode === TRANSFERABLE && !transferred.has(object)) {
          const message = 'Object that needs transfer was found in message but not listed in transferList';
          throw codedError(TypeError, 'ERR_MISSING_TRANSFERABLE_IN_TRANSFER_LIST', message);
        }
        writer.varint(hosts.push(object) - 1);
        if (mode === undefined || portHooks.isPort(object)) return;
        const take = object[symbol(transferred.has(object) ? 'messaging_transfer_symbol' : 'messaging_clone_symbol')] as Fn;
        const { data, deserializeInfo } = take.call(object) as Members;
        infos.set(object, deserializeInfo);
        writer.value(data);
      },
    },
    cloneError,
  );
  writer.value([value, listed.filter(portHooks.isPort)]);
  const data = writer.take();
  if (gotten.size > 0) onGetters?.(gotten);
  const moved = new Map(hosts.filter(portHooks.isPort).map((port) => [port, portHooks.move(port)]));
  const untransferable = privateSymbol('untransferable_object_private_symbol');
  for (const item of listed) if (types.kindOf(item) === 'ArrayBuffer' && !(item as Members)[untransferable]) types.detach(item);

  return () => {
    const ports: Members[] = [];
    const reader = new Reader(data, () => {
      const object = hosts[reader.varint()] as Members;
      const arrive = moved.get(object);
      if (arrive) return ports[ports.push(arrive()) - 1];
      if (!infos.has(object)) return object;
      const copy = cloneHooks.create(infos.get(object)) as Members;
      (copy[symbol('messaging_deserialize_symbol')] as Fn).call(copy, reader.value());
      return copy;
    });
    return [(reader.value() as unknown[])[0], ports];
  };
}
