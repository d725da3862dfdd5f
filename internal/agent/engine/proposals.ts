// The parts of WebAssembly that V8 has and a replay lacks, as far as a module's declarations show them.

const [TYPES, IMPORTS, MEMORIES, TAGS] = [1, 2, 5, 13];
const [FUNCTION, TABLE, MEMORY, GLOBAL] = [0, 1, 2, 3];
const FUNCTION_TYPE = 0x60;
/** Numbers, vectors, `funcref` and `externref`. */
const PLAIN_TYPES = [0x7f, 0x7e, 0x7d, 0x7c, 0x7b, 0x70, 0x6f];
const [HAS_MAXIMUM, IS_64] = [1, 4];

/** Names the first that a module uses. Only for a module that V8 accepts does the answer hold. */
export function lackingProposal(code: Uint8Array): string | undefined {
  let [at, memories] = [8, 0];
  let found: string | undefined;
  const lacks = (what: string) => {
    found ??= `WebAssembly with ${what}`;
  };
  const byte = () => code[at++] ?? 0;
  function number(): number {
    let value = 0;
    for (let scale = 1, next = 0x80; next >= 0x80; scale *= 0x80) {
      next = byte();
      value += (next & 0x7f) * scale;
    }
    return value;
  }
  function each(read: () => void): void {
    for (let count = number(); count > 0 && !found && at < code.length; count--) read();
  }
  const valueType = () => PLAIN_TYPES.includes(byte()) || lacks('garbage collection or typed references');
  function limits(): void {
    const flags = byte();
    if (flags & IS_64) lacks('64-bit addresses');
    number();
    if (flags & HAS_MAXIMUM) number();
  }
  function memory(): void {
    if (++memories > 1) lacks('several memories');
    limits();
  }
  function type(): void {
    if (byte() !== FUNCTION_TYPE) lacks('garbage collection or typed references');
    each(valueType);
    each(valueType);
  }
  function imported(): void {
    each(byte);
    each(byte);
    const kind = byte();
    if (kind === TABLE || kind === GLOBAL) valueType();
    if (kind === FUNCTION || kind === GLOBAL) number();
    else if (kind === TABLE) limits();
    else if (kind === MEMORY) memory();
    else lacks('exceptions');
  }
  const readers: Record<number, () => void> = { [TYPES]: type, [IMPORTS]: imported, [MEMORIES]: memory, [TAGS]: () => lacks('exceptions') };
  while (at < code.length && !found) {
    const [read, size] = [readers[byte()], number()];
    const end = at + size;
    if (read) each(read);
    at = end;
  }
  return found;
}
