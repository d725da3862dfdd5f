// The sending side of wire.go. recording/event.go explains the vocabulary.

export type MessageType = 'open' | 'bytes' | 'packet' | 'end' | 'effect';

export interface Input {
  channel: string;
  type: MessageType;
  /** Base64. */
  data?: string;
}

interface Output {
  channel: string;
  type: MessageType;
  size: number;
  sum: number;
  head: string;
}

export interface LoggedEvent {
  time: number;
  kind: string;
  cause?: string | undefined;
  data?: unknown;
  input?: Input | undefined;
  values?: Record<string, unknown[]>;
  outputs?: Output[];
}

export interface LoggedFile {
  path: string;
  name?: string;
  text?: string;
  /** Base64. */
  bytes?: string;
}

/** What the log needs of its runtime. None of it may be code that the app can replace. */
export interface Platform {
  now(): number;
  /** Continues a CRC-32 (IEEE). */
  crc32(data: Uint8Array, sum: number): number;
  /** Decodes the first `size` bytes as UTF-8. */
  head(data: Uint8Array, size: number): string;
  /** Takes one record, as JSON or as what will be made that. */
  write(record: unknown): void;
}

const HEAD_SIZE = 120;
const { stringify } = JSON;

/** Builds a host's events. An event lasts until the next begins or `finish` is called. */
export class EventLog {
  /** The event in progress. */
  current: LoggedEvent | undefined;
  private readonly platform: Platform;

  constructor(platform: Platform) {
    this.platform = platform;
  }

  begin(kind: string, cause?: string, data?: unknown, input?: Input): LoggedEvent {
    this.finish();
    this.current = { time: this.platform.now(), kind, cause, data, input };
    return this.current;
  }

  /** Leaves the event to be made JSON with the rest of its batch, which is quicker and delays no input. */
  finish(): void {
    if (this.current) this.platform.write({ event: this.current });
    this.current = undefined;
  }

  /** Logs what a nondeterministic function returned. The value must be plain JSON that stays unchanged. */
  value<T>(name: string, value: T): T {
    const event = this.running();
    event.values ??= { __proto__: null } as unknown as Record<string, unknown[]>;
    const list = event.values[name];
    if (list) list.push(value);
    else event.values[name] = [value];
    return value;
  }

  /** Adds a message to the event's digest. The twin of recording.AppendOutput. */
  output(channel: string, type: MessageType, data?: Uint8Array): void {
    const joins = type === 'bytes' || type === 'effect';
    if (joins && !data?.length) return;
    const event = this.running();
    event.outputs ??= [];
    const { outputs } = event;
    let at = outputs.length - 1;
    while (at >= 0 && outputs[at]?.channel !== channel) at--;
    let output = at >= 0 ? outputs[at] : undefined;
    if (!joins || output?.type !== type) {
      output = { channel, type, size: 0, sum: 0, head: '' };
      outputs.push(output);
    }
    if (!data) return;
    if (output.size < HEAD_SIZE) output.head += this.platform.head(data, HEAD_SIZE - output.size);
    output.size += data.length;
    output.sum = this.platform.crc32(data, output.sum);
  }

  /** Stores content. */
  file(file: LoggedFile): void {
    this.platform.write(stringify({ file }));
  }

  /** Names something that cannot be replayed, with the user's FILE:LINE where it is known. */
  notice(message: string, place?: string): void {
    this.platform.write(stringify({ notice: { message, place } }));
  }

  /** Code that runs outside any known event gets one of its own, which a replay reports. */
  private running(): LoggedEvent {
    return this.current ?? this.begin('unknown');
  }
}
