// Native add-ons: functions, callbacks, promises, classes and errors.
const bcrypt = require('bcrypt');
const { Xxh64, xxh32 } = require('@node-rs/xxhash');

class Named extends Xxh64 {
  describe() {
    return `sum ${this.digest()}`;
  }
}

function useSqlite() {
  const db = new (require('node:sqlite').DatabaseSync)(':memory:');
  db.function('roll', (sides) => Math.ceil(Math.random() * sides));
  db.exec('create table rolls (value, noise)');
  console.log(db.prepare('insert into rolls values (roll(?), randomblob(2))').run(6), [...db.prepare('select * from rolls').iterate()], db.isOpen);
  try {
    db.exec('nonsense');
  } catch (error) {
    console.log(error.code, error.message);
  }
}

(async () => {
  const hash = await bcrypt.hash(`${Math.random()}`, 4);
  console.log(hash, bcrypt.compareSync('wrong', hash), xxh32(Buffer.from(hash)), new Named(1n).update(hash).describe());
  try {
    xxh32({});
  } catch (error) {
    console.log(error.code, error.message);
  }
  if (process.versions.sqlite) useSqlite();
})();
