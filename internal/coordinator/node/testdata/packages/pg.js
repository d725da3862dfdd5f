const pool = new (require('pg').Pool)({ connectionString: process.env.POSTGRES });

(async () => {
  const client = await pool.connect();
  await client.query('create temporary table rolls (id serial, roll float8, at timestamptz default now())');
  await client.query('insert into rolls (roll) values ($1), (random())', [Math.random()]);
  console.log((await client.query('select * from rolls')).rows, await client.query('select none').catch((error) => error.message));
  client.release();
  await pool.end();
})();
