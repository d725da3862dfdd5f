// Rule 10: a parent sees what its edited child prints, and how and when that ends.
const edited = false;
const { execSync, spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');

if (process.argv[2]) {
  console.log('the same');
  setTimeout(() => {
    console.log(edited ? 'a changed line' : 'old');
    if (edited) setTimeout(() => console.error('and later'), 50);
    else process.exit(0);
  }, 5);
} else {
  const { status, stdout, stderr } = spawnSync(process.execPath, [__filename, 'child'], { encoding: 'utf8' });
  console.log({ status, stdout, stderr });
  console.log(`${execSync(`${process.execPath} main.js child`, { stdio: 'pipe' })}`);
  const child = spawn(process.execPath, [__filename, 'child']);
  Promise.all([child.stdout.toArray(), child.stderr.toArray(), once(child, 'close')]).then((all) => console.log(all.map((parts) => parts.join(''))));
}
