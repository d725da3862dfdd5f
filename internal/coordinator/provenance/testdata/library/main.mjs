// Each value goes through a part of Node's own library on its way to `results`.
import { AsyncLocalStorage } from 'node:async_hooks';
import { createHash } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import vm from 'node:vm';
import { raise, rate } from './rates.mjs';

const results = {};
globalThis.results = results;
const other = 1; // never

const emitter = new EventEmitter();
const sent = 1; // emitter
setTimeout(() => emitter.emit('value', other, sent));
[, results.emitter] = await once(emitter, 'value');

const ticked = 1; // tick
results.tick = await new Promise((resolve) => process.nextTick((_, value) => resolve(value), other, ticked));

const called = 1; // promisify
results.promisify = await promisify((_, value, done) => setImmediate(done, null, value))(other, called);

const folder = 'reports'; // path
results.path = path.join(folder, 'today');

const piece = { size: 1 }; // stream
for await (const each of Readable.from([{ size: other }, piece])) results.stream = each.size;

const text = 'through some bytes'; // buffer
results.buffer = Buffer.from(text).toString();

const saved = 1; // file
fs.writeFileSync('saved.json', JSON.stringify({ other, saved }));
results.file = JSON.parse(fs.readFileSync('saved.json', 'utf8')).saved;

const given = 1; // context
const sandbox = vm.createContext({ given, other });
vm.runInContext('var doubled = given * 2', sandbox);
results.context = sandbox.doubled;

const rise = 1; // import
raise(rise);
results.import = rate;

const secret = 'word'; // hash
results.hash = createHash('sha1').update(secret).digest('hex');

const field = 'a b'; // form
results.form = new URLSearchParams(`${new URLSearchParams({ other, field })}`).get('field');

const encoded = 1; // bytes
results.bytes = JSON.parse(Buffer.from(JSON.stringify({ other, encoded }))).encoded;

const hooked = 1; // hooks
results.hooks = await new AsyncLocalStorage().run({}, async () => (await other) && hooked);
