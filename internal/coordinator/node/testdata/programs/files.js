// Files in every style: synchronous, with callbacks, with promises, and as streams.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { once } = require('node:events');
const { pipeline } = require('node:stream/promises');
const { promisify } = require('node:util');
const readline = require('node:readline');

(async () => {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'files-'));
  process.chdir(dir);
  fs.mkdirSync('a/b', { recursive: true });
  fs.writeFileSync('a/one', `${Math.random()}\n`);
  fs.appendFileSync('a/one', Buffer.from('two\n'));
  fs.symlinkSync('a/one', 'link');
  console.log(process.cwd(), fs.readFileSync('link', 'utf8'), fs.readFileSync('a/one'), fs.existsSync('none'), fs.realpathSync('link'));
  console.log(fs.statSync('link'), fs.lstatSync('link', { bigint: true }).size, fs.statSync('none', { throwIfNoEntry: false }));
  console.log(fs.readdirSync('.', { withFileTypes: true, recursive: true }).map((entry) => [entry.name, entry.isFile()]));
  for (const fail of [() => fs.readFileSync('none'), () => fs.rmdirSync('a'), () => fs.readSync(999, Buffer.alloc(1))]) {
    try {
      fail();
    } catch (error) {
      console.log(error.message, { ...error });
    }
  }
  console.log(await promisify(fs.readFile)('a/one', 'utf8'), await promisify(fs.stat)('none').catch((error) => error.code));
  const handle = await fs.promises.open('big', 'w+');
  await handle.write('x'.repeat(200_000));
  await handle.writev([Buffer.from('y'), Buffer.from('z')]);
  console.log((await handle.read(Buffer.alloc(4), 0, 4, 199_998)).buffer, (await handle.stat()).size);
  await handle.close();
  await pipeline(fs.createReadStream('big'), fs.createWriteStream('copy'));
  console.log((await fs.promises.readFile('copy')).length, await fs.promises.readFile('none').catch((error) => error.message));
  for await (const line of readline.createInterface(fs.createReadStream('a/one'))) console.log(line);
  for await (const entry of await fs.promises.opendir('a')) console.log(entry.name);
  const watcher = fs.watch('a');
  fs.promises.rename('copy', 'a/moved');
  console.log(await once(watcher, 'change'));
  watcher.close();
  fs.cpSync('a', 'c', { recursive: true });
  await fs.promises.rm(dir, { recursive: true });
})();
