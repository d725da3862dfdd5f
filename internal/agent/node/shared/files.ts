// What the agent and the replay host must agree on about files.

export const STAT_MODE = 1;
export const STAT_SIZE = 8;

/** Resolves `.` and `..` in a path, without following links. */
export function resolvePath(cwd: string, path: string): string {
  const parts: string[] = [];
  for (const part of (path.startsWith('/') ? path : `${cwd}/${path}`).split('/')) {
    if (part === '..') parts.pop();
    else if (part !== '.' && part !== '') parts.push(part);
  }
  return `/${parts.join('/')}`;
}

/** What users call a file: its path from the folder that the process started in. */
export function relativeName(folder: string, path: string): string {
  const from = folder.split('/').filter(Boolean);
  const to = path.split('/').filter(Boolean);
  let common = 0;
  while (common < from.length && from[common] === to[common]) common++;
  return [...from.slice(common).map(() => '..'), ...to.slice(common)].join('/');
}

/** The effect channel of a descriptor that has no path. */
export function descriptorChannel(fd: number): string {
  return ['stdin', 'stdout', 'stderr'][fd] ?? `fd:${fd}`;
}

export const WRITES = ['writeBuffer', 'writeBuffers', 'writeString', 'writeFileUtf8'];

/** The bytes that one of WRITES is given. */
export function bytesToWrite(member: string, args: unknown[], encode: (text: string, encoding: string) => Uint8Array): Uint8Array[] {
  const view = (data: unknown) => {
    const { buffer, byteOffset, byteLength } = data as ArrayBufferView;
    return new Uint8Array(buffer, byteOffset, byteLength);
  };
  const [, data, third, fourth] = args;
  if (member === 'writeBuffers') return (data as unknown[]).map(view);
  if (member === 'writeBuffer') {
    const start = typeof third === 'number' ? third : 0;
    return [view(data).subarray(start, typeof fourth === 'number' ? start + fourth : undefined)];
  }
  return [encode(data as string, member === 'writeString' && typeof fourth === 'string' ? fourth : 'utf8')];
}

/** The first `count` bytes of some pieces, or all of them if the count is not a number. */
export function firstBytes(pieces: Uint8Array[], count: unknown): Uint8Array[] {
  let left = typeof count === 'number' ? count : Infinity;
  return pieces.map((piece) => {
    const kept = piece.subarray(0, Math.max(0, left));
    left -= piece.length;
    return kept;
  });
}

/** The position that a read or write was given, or undefined for the descriptor's own. */
export function givenPosition(position: unknown): number | undefined {
  return (typeof position === 'number' || typeof position === 'bigint') && position >= 0 ? Number(position) : undefined;
}

/** A digest of what a write was given, by which an edited run sees that it has written something else. */
export function writtenSum(pieces: Uint8Array[], sum: (data: Uint8Array) => number): number {
  return pieces.reduce((total, piece) => (total * 31 + sum(piece)) % 2 ** 32, 0);
}
