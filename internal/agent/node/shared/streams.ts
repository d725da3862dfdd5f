// What the agent and the replay host must agree on about streams.

export const STRING_WRITES: Record<string, string> = {
  writeUtf8String: 'utf8',
  writeLatin1String: 'latin1',
  writeAsciiString: 'latin1',
  writeUcs2String: 'utf16le',
};

/** Calls `take` with each piece that a handle's `writev` is given. */
export function eachChunk(chunks: unknown[], allBuffers: unknown, take: (chunk: Uint8Array | string, encoding: string) => void): void {
  for (let i = 0; i < chunks.length; i += allBuffers ? 1 : 2) take(chunks[i] as Uint8Array | string, chunks[i + 1] as string);
}

/** A write is logged only if it failed or had to wait, under a name that says where in the stream it ended. */
export const writeName = (channel: string, offset: number) => `write ${channel} ${offset}`;

/** The value of `connect`: its status, and the channel that the socket sends on. */
export interface Connecting {
  status: number;
  channel?: string | undefined;
  /** In a saved run: the error with which it ends, since an edit has closed the port. */
  refusal?: number;
}

/** The value of `listen`: its status, and the address that was bound. */
export interface Listening {
  status: number;
  address: string;
}

/** The data of a read from an IPC channel that has brought a handle. */
export interface PassedHandle {
  className: string;
  sends?: string | undefined;
  mapped?: boolean | undefined;
}

/** The value that says why the HTTP parser refused some bytes, given by their checksum. */
export const REFUSAL = 'parse error';
export type Refusal = [sum: number, fault: [bytesParsed: number, code: string, reason: string]];

/** What the end of a connection carries if it was reset, and the name of the value that says so. */
export const RESET = 'reset';
export const resetName = (channel: string) => `${RESET} ${channel} `;
