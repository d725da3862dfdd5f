// Rule 9: files start from their recorded state, and take reads and writes.
const edited = false;
const fs = require('node:fs');
const { pipeline } = require('node:stream/promises');

const attempt = (action) => (async () => action())().catch((error) => error.message);

(async () => {
  fs.writeFileSync('changed', edited ? 'a longer text' : 'short');
  console.log(fs.readFileSync('changed', 'utf8'), fs.readFileSync('changed'), fs.statSync('changed').size);
  await fs.promises.writeFile('kept', 'one');
  if (!edited) await fs.promises.appendFile('kept', ' two');
  console.log(await fs.promises.readFile('kept', 'utf8'));
  fs.mkdirSync('folder');
  fs.writeFileSync('folder/old', 'old');
  if (edited) {
    fs.writeFileSync('folder/new', 'new');
    fs.appendFileSync('folder/new', Buffer.from('er'));
    fs.renameSync('folder/old', 'folder/moved');
    await pipeline(fs.createReadStream('folder/new'), fs.createWriteStream('copy'));
    console.log(fs.readFileSync('copy', 'utf8'), `${await fs.promises.readFile('folder/moved')}`, fs.readFileSync(__filename, 'utf8').length);
  } else {
    fs.unlinkSync('kept');
  }
  fs.mkdirSync('source');
  fs.writeFileSync('source/a', edited ? 'new' : 'old');
  fs.cpSync('source', 'twin', { recursive: true });
  fs.symlinkSync('source/a', 'link');
  console.log(fs.readFileSync('twin/a', 'utf8'), fs.readFileSync('link', 'utf8'));
  if (edited) {
    fs.mkdirSync('source/above/below', { recursive: true });
    console.log(fs.readdirSync('source'));
    for await (const { name } of await fs.promises.opendir('twin')) console.log(name);
    console.log(await fs.promises.opendir('absent').catch((error) => error.code));
    const made = fs.mkdtempSync('made');
    for (const name of ['a', 'b']) fs.writeFileSync(`${made}/${name}`, name);
    await fs.promises.cp(made, 'copied', { recursive: true });
    console.log(fs.readdirSync('copied'));
  }
  await new Promise(setImmediate);
  console.log(fs.readdirSync('folder'), fs.readdirSync('folder', 'buffer'), fs.existsSync('kept'), await attempt(() => fs.readFileSync('folder/old', 'utf8')));
  fs.readFile('changed', 'utf8', (error, text) => console.log(error, text));
})();
