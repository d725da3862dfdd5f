// The twin of field.Plan.

export interface WovenFile {
  name: string;
  hash: string;
  text?: string;
  /** By line, the column and length of each insertion. */
  shifts: Record<number, number[]>;
}

export interface Plan {
  /** Empty when nothing is traced. */
  policy: string;
  handle: string;
  /** One more than the highest node number. */
  size: number;
  slots: number;
  /** The nodes whose coverage is kept in a global of their own. */
  cells?: number[];
  /** The properties whose writes are logged, and whether those of all others are too. */
  keys?: unknown[];
  allWrites: boolean;
  /** A stack is to be taken at each throw. */
  throws: boolean;
  /** It is the last try at a crash, in which cost counts for less. */
  thorough: boolean;
  files: WovenFile[];
}

/** Where and when an object was made: the node, the place within it, and the count of labels then. */
export type Mark = [node: number, within: number, time: number];

/** Describes a thrown value without letting it throw again. */
export function describeThrown(thrown: unknown): { message: string; stack: string } {
  try {
    const { name, message, stack } = Object(thrown) as Partial<Error>;
    return {
      message: typeof message === 'string' ? `${name}: ${message}` : `Uncaught ${String(thrown)}`,
      stack: typeof stack === 'string' ? stack : '',
    };
  } catch {
    return { message: 'Uncaught object', stack: '' };
  }
}

/** Returns a test that passes the first few different crashes, so that one in a loop costs little. */
export function firstFew(): (stack: string) => boolean {
  const most = 10;
  const seen = new Set<string>();
  return (stack) => {
    const key = /\n\s+at .*/s.exec(stack)?.[0] ?? stack;
    if (seen.has(key) || seen.size >= most) return false;
    seen.add(key);
    return true;
  };
}
