// A replay has its own way to normalise a path. This prints what the path module makes of every short one.
const { posix, win32 } = require('node:path');

let paths = [''];
for (let length = 1; length <= 4; length++) {
  paths = paths.flatMap((path) => ['a', '.', '..', '/', '\\'].map((piece) => path + piece));
  console.log(paths.flatMap((path) => [posix.normalize(`${path}/..`), posix.resolve('/r', path), win32.normalize(path)]).join(' '));
}
