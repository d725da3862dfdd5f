const table = new Int32Array(256).map((_, byte) => {
  let sum = byte;
  for (let bit = 0; bit < 8; bit++) sum = sum & 1 ? 0xedb88320 ^ (sum >>> 1) : sum >>> 1;
  return sum;
});

/** Continues a CRC-32 (IEEE), for runtimes that have none built in. */
export function crc32(data: Uint8Array, previous: number): number {
  let sum = ~previous;
  for (let i = 0; i < data.length; i++) sum = (table[(sum ^ (data[i] as number)) & 0xff] as number) ^ (sum >>> 8);
  return ~sum >>> 0;
}
