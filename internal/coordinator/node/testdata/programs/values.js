// Buffers, text, URLs and util: native code that a replay computes.
const util = require('node:util');
const url = require('node:url');
const v8 = require('node:v8');
const assert = require('node:assert');
const { StringDecoder } = require('node:string_decoder');
const { transcode, isUtf8, isAscii } = require('node:buffer');
const show = (...probes) => {
  for (const probe of probes) {
    try {
      console.log(probe());
    } catch (error) {
      console.log(error.name, error.code, error.message);
    }
  }
};
const text = 'größe 😀 \ud800 end';
for (const encoding of ['utf8', 'utf16le', 'latin1', 'ascii', 'base64', 'base64url', 'hex']) {
  const bytes = Buffer.from(text);
  // Versions differ over what is not Latin-1 in base64.
  const given = encoding.startsWith('base64') ? text.slice(0, 6) : text;
  const decoder = new StringDecoder(encoding);
  show(
    () => [Buffer.from(given, encoding), bytes.toString(encoding, 1, 9), Buffer.byteLength(given, encoding), Buffer.alloc(5).write(given, encoding)],
    () => [...[...bytes].map((byte) => decoder.write(Buffer.of(byte))), decoder.end(Buffer.of(0xe2))],
    () => [bytes.indexOf('e', 0, encoding), bytes.lastIndexOf('ö', -1, encoding), Buffer.alloc(7, 'abcd', encoding)],
  );
}
show(
  () => [Buffer.from([0xe2, 0x82, 0x41, 0xff, 0xf0, 0x9f]).toString(), Buffer.from('YW Jj\nZA==', 'base64'), Buffer.from('12z4', 'hex')],
  () => [Buffer.from('abcdefgh').swap32(), Buffer.compare(Buffer.from('a'), Buffer.from('b')), Buffer.from('abc').compare(Buffer.from('xbc'), 1, 3, 1)],
  () => [Buffer.from('abcabc').lastIndexOf(98), Buffer.from('abc').includes(''), isUtf8(Buffer.of(0xff)), isAscii(Buffer.of(1))],
  () => [atob('YQ=='), btoa('\xff'), transcode(Buffer.from('é€'), 'utf8', 'latin1')],
  () => atob('a'),
  () => atob('a*aa'),
  () => btoa('€'),
  () => new TextEncoder().encodeInto('a😀b', new Uint8Array(4)),
  () => [new TextDecoder().decode(Uint8Array.of(0xef, 0xbb, 0xbf, 97)), new TextDecoder('shift_jis').decode(Uint8Array.of(0x82, 0xa0))],
  () => ((decoder) => [decoder.decode(Uint8Array.of(0xc3), { stream: true }), decoder.decode(Uint8Array.of(0xa9))])(new TextDecoder()),
  () => new TextDecoder('utf-8', { fatal: true }).decode(Uint8Array.of(0xff)),
);
for (const input of ['https://u:p@bücher.example:8080/a/../b c?q=1 2#h', 'file:///a/b', 'mailto:x@y', 'redis://:pw@[::1]:6379/0', 'x://h', 'web+a:/.//p', 'http://a?', '/relative']) {
  show(() => new URL(input), () => url.format(new URL(input), { auth: false, unicode: true, fragment: false }));
}
show(
  () => Object.assign(new URL('/x', 'http://a.b'), { protocol: 'wss', port: 1, username: 'ü', pathname: 'y z', search: 'a=b', hash: 'c' }).href,
  () => [url.pathToFileURL('/a b/#?%').href, url.domainToASCII('español.com'), url.domainToUnicode('xn--espaol-zwa.com'), url.parse('http://ü.de/a?b')],
  () => [new Map([[1, { a: new Set([2n]) }]]), new WeakSet(), Promise.resolve(4), new Proxy({ a: 1 }, {}), Object(Symbol('s')), Object(1), /a/g, new Date(0)],
  () => [new Map([[1, 2]]).entries(), new Set([1]).values(), new ArrayBuffer(2), new DataView(new ArrayBuffer(1)), Float32Array.of(1), (function () { return arguments; })(1)],
  () => [class A {}, async function b() {}, function* c() {}, async function* d() {}, (function* () {})(), Object.create(null), new (class B extends Array {})(2)],
  () => Object.keys(util.types).filter((name) => [new Error(), async () => {}, new Map(), Object('')].some((value) => util.types[name](value))).sort(),
  () => [util.format('%s %d %j %o', 'a', 1, {}, [1]), util.getSystemErrorName(-2), util.isDeepStrictEqual([new Set([1])], [new Set([1])])],
  () => console.table([{ word: '日本', face: '😀' }]),
  () => structuredClone({ list: [1, , 3], when: new Date(1), map: new Map([[{}, /a/]]), bytes: Uint8Array.of(1), cause: new RangeError('x').message }),
  () => structuredClone(() => {}),
  () => v8.deserialize(v8.serialize({ a: [1.5, 'é€', 2n, Buffer.from('x'), new Set([null])] })),
  () => v8.serialize({ a: [1, 'b'] }),
  () => assert.deepStrictEqual({ a: 1 }, { a: 2 }),
  () => assert.ok(1 === 2),
  () => [new DOMException('m', 'AbortError').code, new Event('x').timeStamp],
);
new Blob(['a', Uint8Array.of(98), new Blob(['c'])]).slice(1).text().then(console.log);
const { port1, port2 } = new MessageChannel();
port2.once('message', (message) => console.log(message, port2.close()));
port1.postMessage({ sent: new Map([[1, 2]]) });
console.log([...new TextDecoder('windows-1252').decode(Uint8Array.of(0x81, 0x9d, 0xe4))].map((char) => char.charCodeAt(0)));
