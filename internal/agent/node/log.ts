// The process's log, as the records that records.go reads. This is the agent's hot path, so it builds
// no event: each thing that happens is written into one buffer, and the collector does the rest.
import type { MessageType } from '../wire/log.ts';
import { crc32, hasFastCrc32, toBorrowedBytes } from './bytes.ts';

type Write = (this: Uint8Array, text: string, at: number, room: number) => number;

export interface Input {
  channel: string;
  type: MessageType;
  data?: Uint8Array;
}

const [BEGIN, INPUT, NUMBER, VALUE, LIST, OUTPUT, DIGEST, FINISH, KEEP, FILE, NOTICE] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];
export const [HOLDING, FLUSHED] = [12, 13];

const CAPACITY = 1 << 18;
const MOST_HELD = 1 << 16;
/** Room for a record's fields of fixed size. */
const FIXED = 64;
/** An output over this size costs less to sum than to send. */
const LARGEST_SENT = 1 << 12;
const HEAD_SIZE = 120;
const MOST_NAMES = 1 << 12;
const NEW_NAME = 0x8000;

const { stringify } = JSON;
const { now } = Date;
const { utf8Write, latin1Write } = Buffer.prototype as unknown as Record<'utf8Write' | 'latin1Write', Write>;
const NOTHING = new Uint8Array(0);

export class Log {
  /** How many events have begun: the number of the latest. */
  count = 0;
  isInEvent = false;
  /** Called when code runs outside any known event. */
  onStray = () => {};
  private files = 0;
  private size = 0;
  private readonly buffer = new Uint8Array(CAPACITY);
  private readonly view = new DataView(this.buffer.buffer);
  private readonly names = new Map<string, number>();
  private unfinished: Map<string, object[]> | undefined;

  constructor(private readonly send: (bytes: Uint8Array, size: number) => void) {}

  flush(): void {
    const { size } = this;
    this.size = 0;
    if (size > 0) this.send(this.buffer, size);
  }

  /** Starts a record. */
  tag(tag: number): void {
    if (this.size > MOST_HELD) this.flush();
    this.buffer[this.size++] = tag;
  }

  private float(value: number): void {
    this.view.setFloat64(this.size, value, true);
    this.size += 8;
  }

  private bytes(data: Uint8Array): number {
    const { length } = data;
    this.view.setUint32(this.size, length, true);
    this.size += 4;
    if (length > CAPACITY - FIXED - this.size) {
      this.flush();
      this.send(data, length);
    } else {
      this.buffer.set(data, this.size);
      this.size += length;
    }
    return length;
  }

  /** Returns the number of bytes. */
  private text(text: string, encoding = 'utf8'): number {
    const write = encoding === 'utf8' ? utf8Write : encoding === 'latin1' ? latin1Write : undefined;
    const room = 3 * text.length;
    if (!write || room > CAPACITY - FIXED - this.size) return this.bytes(toBorrowedBytes(text, encoding));
    const length = room === 0 ? 0 : write.call(this.buffer, text, this.size + 4, room);
    this.view.setUint32(this.size, length, true);
    this.size += 4 + length;
    return length;
  }

  /** A name is spelt out once, and is a number from then on. */
  private name(name: string): void {
    const known = this.names.get(name);
    if (known === undefined && this.names.size === MOST_NAMES) this.names.clear();
    this.view.setUint16(this.size, known ?? NEW_NAME | this.names.size, true);
    this.size += 2;
    if (known !== undefined) return;
    this.names.set(name, this.names.size);
    this.text(name);
  }

  /** Code that runs outside any known event gets one of its own, which a replay reports. */
  private beginStray(): void {
    this.begin('unknown');
    this.onStray();
  }

  /** Starts a record of the running event. */
  private entry(tag: number, name: string): void {
    if (!this.isInEvent) this.beginStray();
    this.tag(tag);
    this.name(name);
  }

  /** An event lasts until the next begins or `finish` is called. */
  begin(kind: string, cause = '', data?: unknown, input?: Input): void {
    const json = data === undefined ? '' : stringify(data);
    this.finish();
    this.count++;
    this.isInEvent = true;
    this.entry(BEGIN, kind);
    this.name(cause);
    this.float(now());
    this.text(json);
    if (!input) return;
    this.entry(INPUT, input.channel);
    this.name(input.type);
    this.bytes(input.data ?? NOTHING);
  }

  finish(): void {
    if (this.isInEvent) this.conclude(FINISH);
    this.isInEvent = false;
    this.unfinished = undefined;
  }

  /** Has the event in progress stored as it stands, if the process does not live to finish it. */
  keep(): void {
    if (this.isInEvent) this.conclude(KEEP);
  }

  private conclude(tag: number): void {
    if (this.unfinished) for (const [name, list] of this.unfinished) this.json(LIST, name, list);
    this.tag(tag);
  }

  private json(tag: number, name: string, value: unknown): void {
    const json = stringify(value) ?? 'null';
    this.entry(tag, name);
    this.text(json);
  }

  /** Logs what a nondeterministic function returned, which must be plain JSON. */
  value<T>(name: string, value: T): T {
    if (typeof value === 'number') {
      this.entry(NUMBER, name);
      this.float(value);
    } else {
      this.json(VALUE, name, value);
    }
    return value;
  }

  /** Logs a value as it will be at the end of the event. Its name must be used for no other sort. */
  unfinishedValue<T extends object>(name: string, value: T): T {
    if (!this.isInEvent) this.beginStray();
    this.unfinished ??= new Map();
    if (!this.unfinished.get(name)?.push(value)) this.unfinished.set(name, [value]);
    return value;
  }

  /** Adds a message to the event's digest, and returns its size. */
  output(channel: string, type: MessageType, data: Uint8Array | string = NOTHING, encoding?: string): number {
    if (data.length === 0 && (type === 'bytes' || type === 'effect')) return 0;
    const isSummed = hasFastCrc32 && data.length > LARGEST_SENT;
    this.entry(isSummed ? DIGEST : OUTPUT, channel);
    this.name(type);
    if (!isSummed) return typeof data === 'string' ? this.text(data, encoding ?? 'utf8') : this.bytes(data);
    const bytes = typeof data === 'string' ? toBorrowedBytes(data, encoding ?? 'utf8') : data;
    this.float(bytes.length);
    this.float(crc32(bytes, 0));
    this.bytes(bytes.subarray(0, HEAD_SIZE));
    return bytes.length;
  }

  /** Stores content, and returns its index among the log's files. */
  file(path: string, name: string, content: Uint8Array | string): number {
    this.tag(FILE);
    this.text(path);
    this.text(name);
    if (typeof content === 'string') this.text(content);
    else this.bytes(content);
    return this.files++;
  }

  /** Names something that cannot be replayed, with the user's FILE:LINE where it is known. */
  notice(message: string, place = ''): void {
    this.tag(NOTICE);
    this.text(message);
    this.text(place);
  }
}
