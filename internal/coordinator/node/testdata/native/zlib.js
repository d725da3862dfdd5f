// Prints nothing that depends on which compressor ran, so that an edited run can be compared too.
const zlib = require('node:zlib');
const { once } = require('node:events');
const { promisify } = require('node:util');

const edited = false;
const word = edited ? 'changed, and longer' : 'recorded';
let seed = 1;
const noise = (size) => Buffer.from(Array.from({ length: size }, () => 32 + ((seed = (seed * 48271) % 2147483647) % 90)));
const large = noise(90_000);
const sum = (data) => `${data.length} ${require('node:crypto').createHash('md5').update(data).digest('hex')}`;
const pairs = [
  ['gzip', 'gunzip'],
  ['deflate', 'unzip'],
  ['deflateRaw', 'inflateRaw'],
  ['brotliCompress', 'brotliDecompress'],
  ...(zlib.zstdCompress ? [['zstdCompress', 'zstdDecompress']] : []),
];
const create = (name, options) => zlib[`create${name[0].toUpperCase()}${name.slice(1)}`](options);

function attempt(action) {
  try {
    console.log(`${action()}`);
  } catch (error) {
    console.log(error.message, error.code, error.errno);
  }
}

/** The change comes when part of the stream has been put out. */
async function partway(pack, unpack, flushes) {
  const [packer, unpacker, parts] = [create(pack), create(unpack), []];
  packer.pipe(unpacker).on('data', (part) => parts.push(part));
  await promisify(packer.write).call(packer, large);
  if (flushes) await promisify(packer.flush).call(packer);
  packer.end(word);
  await once(unpacker, 'end');
  console.log(pack, sum(Buffer.concat(parts)));
}

/** As WebSocket compression does. */
async function messages() {
  const [packer, unpacker] = [zlib.createDeflateRaw({ windowBits: 10 }), zlib.createInflateRaw({ windowBits: 10 })];
  for (const text of ['first', word, 'after a reset']) {
    packer.write(text);
    await promisify(packer.flush).call(packer, zlib.constants.Z_SYNC_FLUSH);
    unpacker.write(packer.read());
    await promisify(unpacker.flush).call(unpacker);
    console.log(`${unpacker.read()}`);
    if (text === word) for (const stream of [packer, unpacker]) stream.reset();
  }
}

async function main() {
  console.log(zlib.gzipSync('unchanged data keeps its bytes').toString('hex'));
  for (const [pack, unpack] of pairs) {
    attempt(() => zlib[`${unpack}Sync`](zlib[`${pack}Sync`](word)));
    console.log(sum(await promisify(zlib[unpack])(await promisify(zlib[pack])(word.repeat(9000)))));
    await partway(pack, unpack, true);
    await partway(pack, unpack, false);
  }
  await messages();

  const packed = zlib.gzipSync(word);
  const dictionary = Buffer.from('recorded changed');
  attempt(() => zlib.gunzipSync(Buffer.concat([packed, packed, Buffer.alloc(3)])));
  attempt(() => zlib.gunzipSync(packed.subarray(0, -3)));
  attempt(() => zlib.gunzipSync(Buffer.concat([packed.subarray(0, -8), Buffer.alloc(8)])));
  attempt(() => zlib.inflateSync(word));
  attempt(() => zlib.inflateSync(zlib.deflateSync(word, { dictionary, level: 9 }), { dictionary }));
  attempt(() => zlib.inflateSync(zlib.deflateSync(word, { dictionary })));
  attempt(() => zlib.brotliCompressSync(word, { params: { [zlib.constants.BROTLI_PARAM_DISABLE_LITERAL_CONTEXT_MODELING]: 9 } }).length);
  await promisify(zlib.gunzip)(word).catch((error) => console.log(error.message));
  const piped = ReadableStream.from([Buffer.from(word)]).pipeThrough(new CompressionStream('gzip')).pipeThrough(new DecompressionStream('gzip'));
  for await (const part of piped) console.log(`${Buffer.from(part)}`);
}

main();
