import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Database } from '../../dist/database/sqlite/library.js';
import { findBinary } from '../../scripts/harness/binaries.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { runToSuccess } from '../../scripts/harness/run.js';
import { sql } from '../../scripts/harness/sql.js';
import { until } from '../../scripts/harness/wait.js';
import { startWithAdmin } from '../support/admin.js';
import { outcome, start } from '../support/app.js';
import { signInAll } from '../support/crowd.js';
import { count, newPostgresDatabase, onEachStore } from '../support/databases.js';
import { fileWith } from '../support/files.js';
import { needs } from '../support/needs.js';
import { check, hijack, pastBackup, shell } from '../support/past-backup.js';

t.test("a backup restored through SQLite's own API is noticed", async (t) => {
  const { app, old, later, backup, database } = await pastBackup(t);
  const source = new Database(backup);
  await source.backup(database);
  source.close();
  t.equal(await hijack(app, 'old'), 202);
  // The log passes its old length again before anyone looks at it.
  for (let n = 0; n < 8; n++) await hijack(app, `t${n}`);
  t.same([await check(app, old), await check(app, later)], [401, 401]);
});

t.test('so is a plain copy over the file', async (t) => {
  const flush = (database) => sql(database, 'pragma wal_checkpoint(truncate)');
  const copy = async (from, to) => flush(from).then(() => shell('cp "$1" "$2"', from, to));
  const { app, old, later, backup, database } = await pastBackup(t, copy);
  await flush(database);
  await app.signIn({ sub: 'later' }).then(app.isLive);
  await flush(database);
  await check(app, old);
  await shell('cp "$1" "$2"', backup, database);
  t.equal(await check(app, later), 401);
  t.same([await hijack(app, 'old'), await check(app, old)], [202, 401]);
  t.same(await app.sql('pragma integrity_check'), [{ integrity_check: 'ok' }]);
});

t.test('so is a dump restored into PostgreSQL', needs('postgres'), async (t) => {
  const app = await start(t, { DATABASE_URL: await newPostgresDatabase() });
  const old = await app.signIn({ sub: 'old' });
  const dump = join(scratchFolder(), 'dump');
  await runToSuccess(findBinary('pg_dump'), ['-Fc', '-f', dump, app.database]);
  await app.push('sessions-revoked', { sub: 'other' });
  const later = await app.signIn({ sub: 'later' });
  t.same([await check(app, old), await check(app, later)], [200, 200]);
  await runToSuccess(findBinary('pg_restore'), ['--clean', '-d', app.database, dump]);
  t.same([await check(app, old), await check(app, later)], [200, 401]);
  t.same([await hijack(app, 'old'), await check(app, old)], [202, 401]);
});

onEachStore('once a newer release has migrated, this one answers only 503', async (t) => {
  const app = await start(t);
  const session = await app.signIn({ sub: '1' });
  await check(app, session);
  await app.sql('insert into riscgate_migrations (stamp) values (9999999999999)');
  t.same([await check(app, session), await hijack(app, '1')], [503, 503]);
  t.match(await app.signIn({ sub: '2' }), { status: 503, detail: /newer release/ });
  t.equal((await app.send('GET', '/readyz')).statusCode, 503);
  t.equal(await app.count('events'), 0);
});

t.test(
  'riscgate restore refuses a database in use, and ends sessions unless told not to',
  async (t) => {
    const { app, old, backup, database, server, google } = await pastBackup(t);
    const restore = (...args) => riscgate(['restore', ...args], { DATABASE_URL: database }).exited;
    t.match(await restore(backup), { code: 1, stderr: /in use/ });
    await server.close();
    t.match(await restore(fileWith('x'.repeat(200))), {
      code: 1,
      stderr: /not a database.*Nothing was changed/,
    });
    t.equal(await count(database, 'accounts'), 2);

    const { previous } = JSON.parse((await restore(backup, '--json')).stdout);
    t.equal(await count(previous, 'accounts'), 2, 'the old database is kept');
    t.equal(statSync(database).mode & 0o077, 0);
    const ended = await start(t, { DATABASE_URL: database }, app);
    t.same([await check(ended, old), await ended.count('accounts')], [401, 1]);
    t.equal(
      outcome(await ended.postToken(await google.idToken({ sub: 'old' }))),
      'token_predates_revocation',
    );
    await ended.server.close();

    writeFileSync(database, 'a damaged file'.repeat(100));
    t.equal((await restore(backup, '--keep-sessions')).code, 0);
    t.equal(await check(await start(t, { DATABASE_URL: database }, app), old), 200);
  },
);

t.test('an erased email leaves the files within seconds, on a quiet server', async (t) => {
  const { signIn, api, database } = await startWithAdmin(t);
  const claims = Array.from({ length: 300 }, (_, n) => ({
    sub: `${n}`,
    email: `${n % 10 ? 'stays' : 'private'}${n}@example.com`,
  }));
  const people = await signInAll(claims, signIn);
  const found = async (word) =>
    (await shell('grep -al "$2" "$1"* || [ $? = 1 ]', database, word)) !== '';
  t.ok(await found('private'));
  await Promise.all(
    people.filter((_, n) => n % 10 === 0).map(({ user }) => api('DELETE', `/accounts/${user.id}`)),
  );
  await until('the overwrite', async () => !(await found('private')), 10_000);
  t.ok(await found('stays'));
});

t.test('a PostgreSQL restore that is under way gives no answers', needs('postgres'), async (t) => {
  const app = await start(t, { DATABASE_URL: await newPostgresDatabase() });
  const old = await app.signIn({ sub: 'old' });
  const dump = join(scratchFolder(), 'dump');
  await runToSuccess(findBinary('pg_dump'), ['-Fc', '-f', dump, app.database]);
  const restore = (...sections) =>
    runToSuccess(findBinary('pg_restore'), [
      ...sections.map((one) => `--section=${one}`),
      '-d',
      app.database,
      dump,
    ]);
  await app.sql('drop schema riscgate cascade');
  await restore('pre-data', 'data');
  t.same([await check(app, old), await hijack(app, 'old')], [503, 503]);
  await restore('post-data');
  t.same([await check(app, old), await hijack(app, 'old'), await check(app, old)], [200, 202, 401]);
});

t.test('a copy of the database that takes its name is noticed', needs('postgres'), async (t) => {
  const app = await start(t, { DATABASE_URL: await newPostgresDatabase() });
  const [name, elsewhere] = [new URL(app.database).pathname.slice(1), await newPostgresDatabase()];
  async function unattended(...statements) {
    await sql(elsewhere, `alter database ${name} allow_connections off`);
    await sql(
      elsewhere,
      `select pg_terminate_backend(pid) from pg_stat_activity where datname = '${name}'`,
    );
    for (const statement of statements) await sql(elsewhere, statement);
    await sql(elsewhere, `alter database ${name} allow_connections on`);
  }
  await unattended(`create database copy_${name} template ${name}`);
  const later = await app.signIn({ sub: 'later' });
  t.equal(await check(app, later), 200);
  await unattended(`drop database ${name}`, `alter database copy_${name} rename to ${name}`);
  t.equal(await check(app, later), 401);
});
