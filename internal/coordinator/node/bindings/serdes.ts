// v8.serialize, and the `advanced` format of IPC channels.
import { bytesOf } from '../../../agent/node/shared/codec.ts';
import { HOST_SHARED } from '../../../agent/node/shared/ports.ts';
import { Writer, type WriterHooks } from '../../../agent/node/shared/serialize.ts';
import type { Fn, Members } from '../../../agent/node/shared/types.ts';
import { Reader } from './deserialize.ts';
import { logged, toBuffer, toBytes } from './log.ts';
import { type Bytes, bytes, types } from './native.ts';
import { define, library, onConstruct, prototypeOf, provide } from './registry.ts';

const { isView } = ArrayBuffer;
const [VIEW, OTHER] = [0, 1];
const LENGTH_SIZE = 4;

export function makeWriter(
  hooks: Omit<WriterHooks, 'kindOf' | 'encode' | 'refuse'> & Partial<WriterHooks>,
  makeError = (text: string) => new Error(text),
): Writer {
  const refuse = (value: unknown) => {
    throw makeError(`${typeof value === 'object' ? `#<${types.constructorName(value as object)}>` : String(value)} could not be cloned.`);
  };
  return new Writer({ kindOf: types.kindOf, encode: toBytes, refuse, ...hooks });
}

/** Writes a value again as we would have. `marks` is how many numbers stand before a view's size. */
function rewritten(data: Uint8Array, marks: number): Uint8Array {
  const hosts = new Map<object, Uint8Array>();
  const reader = new Reader(data, () => {
    const from = reader.at;
    for (let i = 0; i < marks; i++) reader.varint();
    reader.raw(reader.varint());
    const host = {};
    hosts.set(host, data.subarray(from, reader.at));
    return host;
  });
  const writer = makeWriter({ isHost: (value) => hosts.has(value), writeHost: (value) => writer.raw(hosts.get(value) as Uint8Array) });
  reader.header();
  writer.header();
  writer.value(reader.value());
  return writer.take();
}

/** A port's packet with each view cut to its own bytes. The recorded thread also got the pool that lay around them. */
export function withoutPools(packet: ArrayBuffer | Uint8Array): Uint8Array {
  const hosts = new Set<object>();
  const reader = new Reader(new Uint8Array(packet), () => {
    const host = reader.varint() === HOST_SHARED ? new ArrayBuffer(reader.varint()) : {};
    hosts.add(host);
    return host;
  });
  const writer = makeWriter({ isHost: (value) => hosts.has(value), isPool: (buffer) => !hosts.has(buffer), writeHost() {} });
  writer.value(reader.value());
  return writer.take();
}

/**
 * V8's bytes depend on how it happens to hold a value, such as a whole number in a double. So they
 * are logged, and used if they stand for the value that we have written.
 */
function asRecorded(ours: Uint8Array): Uint8Array {
  const text = logged<string>('serialized');
  const theirs = text === undefined ? undefined : toBytes(text, 'base64');
  for (const [skipped, marks] of [
    [0, 1],
    [LENGTH_SIZE, 2],
  ] as const) {
    try {
      if (theirs && bytes.compare(rewritten(theirs.subarray(skipped), marks), rewritten(ours.subarray(skipped), marks)) === 0)
        return theirs;
    } catch {
      // It is in the other framing, or in one of the app's own.
    }
  }
  return ours;
}

const asBuffer = (data: Uint8Array) => toBuffer(data.buffer as ArrayBuffer);
const writers = new WeakMap<object, Writer>();
const readers = new WeakMap<object, Reader>();
const viewsAreHosts = new WeakSet<object>();

onConstruct('Serializer', (self) => {
  const writeHost = (value: object) => (self._writeHostObject as Fn)(value);
  const makeError = (text: string) => (self._getDataCloneError as Fn)(text) as Error;
  writers.set(self, makeWriter({ isHost: (value) => isView(value) && viewsAreHosts.has(self), writeHost }, makeError));
});

onConstruct('Deserializer', (self, [data]) => {
  self.buffer = data;
  readers.set(self, new Reader(bytesOf(data as Bytes), () => (self._readHostObject as Fn)()));
});

function methods<T>(states: WeakMap<object, T>, actions: Record<string, (state: T, ...args: never[]) => unknown>): Members {
  const bind = (action: (state: T, ...args: never[]) => unknown) =>
    function (this: object, ...args: never[]) {
      return action(states.get(this) as T, ...args);
    };
  return Object.fromEntries(Object.entries(actions).map(([name, action]) => [name, bind(action)]));
}

define('serdes', (target) => {
  const serializer = methods(writers, {
    writeHeader: (writer) => writer.header(),
    writeValue: (writer, value) => writer.value(value) ?? true,
    writeUint32: (writer, value: number) => writer.varint(value >>> 0),
    writeUint64: (writer, high: number, low: number) => writer.varint((BigInt(high) << 32n) | BigInt(low)),
    writeDouble: (writer, value) => writer.double(value),
    writeRawBytes: (writer, data) => writer.raw(bytesOf(data)),
    releaseBuffer: (writer) => asBuffer(asRecorded(writer.take())),
  });
  Object.assign(prototypeOf(target, 'Serializer'), serializer, {
    _setTreatArrayBufferViewsAsHostObjects(this: object, flag: boolean) {
      if (flag) viewsAreHosts.add(this);
      else viewsAreHosts.delete(this);
    },
  });
  const deserializer = methods(readers, {
    readHeader: (reader) => reader.header() ?? true,
    readValue: (reader) => reader.value(),
    getWireFormatVersion: (reader) => reader.version,
    readUint32: (reader) => reader.varint(),
    readDouble: (reader) => reader.double(),
    readUint64(reader) {
      const value = reader.bigVarint();
      return [Number(value >> 32n), Number(value & 0xffffffffn)];
    },
    _readRawBytes: (reader, size: number) => reader.raw(size) && reader.at - size,
  });
  Object.assign(prototypeOf(target, 'Deserializer'), deserializer);
});

type Standard = Record<'DefaultSerializer' | 'DefaultDeserializer', new (data?: Bytes) => Record<string, Fn>>;

// Node 24 does natively what earlier versions do with subclasses like these.
provide('ipc_serdes', {
  serialize(message: unknown) {
    const serializer = new (library.require<Standard>('v8').DefaultSerializer)();
    const writer = writers.get(serializer) as Writer;
    const writeView = serializer._writeHostObject as Fn;
    serializer._writeHostObject = (view) => writer.varint(VIEW) ?? writeView.call(serializer, view);
    writer.raw(new Uint8Array(LENGTH_SIZE));
    writer.header();
    writer.value(message);
    const data = writer.take();
    new DataView(data.buffer).setUint32(0, data.length - LENGTH_SIZE);
    return asBuffer(asRecorded(data));
  },
  deserialize(data: Bytes) {
    const deserializer = new (library.require<Standard>('v8').DefaultDeserializer)(data);
    const reader = readers.get(deserializer) as Reader;
    const readView = deserializer._readHostObject as Fn;
    deserializer._readHostObject = () => (reader.varint() === OTHER ? reader.value() : readView.call(deserializer));
    reader.header();
    return reader.value();
  },
});
