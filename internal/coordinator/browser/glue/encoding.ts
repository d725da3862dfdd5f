import { define, expose, go } from './native.ts';

export function viewOf(data: AllowSharedBufferSource): Uint8Array {
  return ArrayBuffer.isView(data) ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength) : new Uint8Array(data);
}

class Encoder {
  get encoding(): string {
    return 'utf-8';
  }

  encode(text = ''): Uint8Array {
    return new Uint8Array(go.encode(`${text}`));
  }

  encodeInto(text: string, into: Uint8Array): { read: number; written: number } {
    const bytes = this.encode(text);
    let written = Math.min(bytes.length, into.length);
    while (((bytes[written] ?? 0) & 0xc0) === 0x80) written--;
    into.set(bytes.subarray(0, written));
    return { read: go.decode(bytes.subarray(0, written), 'utf-8').length, written };
  }
}

/** Counts the bytes at the end that start a character and do not finish it. */
function unfinished(bytes: Uint8Array, encoding: string): number {
  if (encoding !== 'utf-8') return encoding.startsWith('utf-16') ? bytes.length % 2 : 0;
  for (let count = 1; count <= 3; count++) {
    const byte = bytes[bytes.length - count] ?? 0;
    if (byte < 0x80) return 0;
    if (byte >= 0xc0) return count < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? count : 0;
  }
  return 0;
}

class Decoder {
  #encoding: string;
  #options: TextDecoderOptions;
  #held: Uint8Array = new Uint8Array();
  #started = false;

  constructor(label = 'utf-8', options: TextDecoderOptions = {}) {
    this.#encoding = go.encodingName(`${label}`);
    this.#options = options;
    if (!this.#encoding) {
      throw new RangeError(`Failed to construct 'TextDecoder': The encoding label provided ('${label}') is invalid.`);
    }
  }

  get encoding(): string {
    return this.#encoding;
  }

  get fatal(): boolean {
    return !!this.#options.fatal;
  }

  get ignoreBOM(): boolean {
    return !!this.#options.ignoreBOM;
  }

  decode(data: AllowSharedBufferSource = new Uint8Array(), options?: TextDecodeOptions): string {
    let bytes = viewOf(data);
    if (this.#held.length) bytes = new Uint8Array([...this.#held, ...bytes]);
    const end = bytes.length - (options?.stream ? unfinished(bytes, this.#encoding) : 0);
    this.#held = bytes.slice(end);
    const text = go.decode(bytes.subarray(0, end), this.#encoding);
    if (this.fatal && this.#encoding === 'utf-8' && go.toBase64(new Uint8Array(go.encode(text))) !== go.toBase64(bytes.subarray(0, end))) {
      throw new TypeError("Failed to execute 'decode' on 'TextDecoder': The encoded data was not valid.");
    }
    const dropsMark = !this.#started && !this.ignoreBOM && text[0] === '\ufeff';
    this.#started = !!options?.stream && (this.#started || end > 0);
    return dropsMark ? text.slice(1) : text;
  }
}

expose('TextEncoder', Encoder);
expose('TextDecoder', Decoder);

const invalid = (name: string, why: string) =>
  new DOMException(`Failed to execute '${name}' on 'Window': The string to be ${why}.`, 'InvalidCharacterError');

define(window, {
  btoa(data: string): string {
    const text = `${data}`;
    if (/[^\0-\xff]/.test(text)) throw invalid('btoa', 'encoded contains characters outside of the Latin1 range');
    return go.toBase64(Uint8Array.from(text, (letter) => letter.charCodeAt(0)));
  },
  atob(data: string): string {
    const text = `${data}`.replace(/[\t\n\f\r ]/g, '');
    const buffer = text.includes('=') && (text.length % 4 || /===/.test(text)) ? undefined : go.fromBase64(text);
    if (!buffer) throw invalid('atob', 'decoded is not correctly encoded');
    return new Uint8Array(buffer).reduce((text, byte) => text + String.fromCharCode(byte), '');
  },
});
