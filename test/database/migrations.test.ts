import { readFileSync } from 'node:fs';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { sql } from '../../scripts/harness/sql.js';
import { count, onEachStore } from '../support/databases.js';
import { deploy } from '../support/deployment.js';

onEachStore('processes that start together on an empty database all come up', async (t) => {
  const { run } = await deploy(t);
  const servers = await Promise.all([run(), run(), run(), run()]);
  const session = await servers[0].signIn('1');
  for (const server of servers) t.equal(await server.check(session), 200);
});

onEachStore('a database from a newer release is refused, untouched', async (t) => {
  const { run, env, database } = await deploy(t);
  await (await run()).stop();
  await sql(database, 'insert into riscgate_migrations (stamp) values (9999999999999)');
  const state = () =>
    database.startsWith('postgres')
      ? count(database, 'riscgate_migrations')
      : readFileSync(database);
  const before = await state();

  const { code, stderr } = await riscgate(['serve'], env).exited;
  t.equal(code, 1);
  t.match(stderr, /^riscgate: DATABASE_URL names a database from a newer release.*\n$/);
  t.same(await state(), before);
});

onEachStore('the audit trail refuses changes', async (t) => {
  const { run, drained, database } = await deploy(t);
  await (await run()).hijack('1');
  await drained();
  await t.rejects(sql(database, "update audit set actor = 'x'"), /append-only/);
  await t.rejects(sql(database, 'delete from audit'), /append-only/);
});
