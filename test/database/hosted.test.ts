import { join } from 'node:path';
import pg from 'pg';
import t from 'tap';
import { startPgBouncer } from '../../scripts/harness/pgbouncer.js';
import { ownedFolder, owner, startPostgres } from '../../scripts/harness/postgres.js';
import { runToSuccess } from '../../scripts/harness/run.js';
import { sql } from '../../scripts/harness/sql.js';
import { startWithAdmin } from '../support/admin.js';
import { bearer, outcome, start } from '../support/app.js';
import { count, newPostgresDatabase } from '../support/databases.js';
import { needs } from '../support/needs.js';

t.test(
  'behind PgBouncer in transaction mode, every answer is right',
  needs('postgres', 'pgbouncer'),
  async (t) => {
    const direct = await newPostgresDatabase();
    const pooler = await startPgBouncer(direct, 3);
    t.teardown(() => pooler.stop());
    const one = await startWithAdmin(t, { DATABASE_URL: pooler.url });
    const two = await start(t, { DATABASE_URL: pooler.url }, one);

    async function story(sub) {
      const session = await one.signIn({ sub });
      const check = async () => outcome(await two.send('GET', '/session', bearer(session.token)));
      const before = [await check(), await check()];
      await one.push('account-disabled:hijacking', { sub });
      return [
        ...before,
        await check(),
        outcome(await one.api('GET', `/accounts/${session.user.id}`)),
      ].join();
    }
    const stories = await Promise.all(Array.from({ length: 30 }, (_, n) => story(`s${n}`)));
    t.same(new Set(stories), new Set(['200,200,invalid_session,200']));
    await two.drain();
    t.equal(await count(direct, 'flags'), 30);
  },
);

t.test(
  'a role that owns the schema, and may create no other, can start',
  needs('postgres'),
  async (t) => {
    const admin = await newPostgresDatabase();
    const role = `owner_${new URL(admin).pathname.slice(1)}`;
    await sql(admin, `create role ${role} login`);
    const DATABASE_URL = admin.replace('//postgres@', `//${role}@`);
    await t.rejects(start(t, { DATABASE_URL }), /permission denied.*owns the schema riscgate/);
    await sql(admin, `create schema riscgate authorization ${role}`);
    const { flagged, isLive, count } = await startWithAdmin(t, { DATABASE_URL });
    t.notOk(await isLive(await flagged({ sub: '1' })));
    t.equal(await count('flags'), 1);
  },
);

t.test('a TLS error names sslrootcert, and that remedy works', needs('postgres'), async (t) => {
  const cwd = ownedFolder();
  const [key, cert] = ['server.key', 'server.crt'].map((name) => join(cwd, name));
  const making =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=localhost -addext subjectAltName=DNS:localhost';
  await runToSuccess('openssl', [...making.split(' '), '-keyout', key, '-out', cert], {
    cwd,
    ...owner(),
  });
  const postgres = await startPostgres([
    'fsync=off',
    'ssl=on',
    `ssl_key_file=${key}`,
    `ssl_cert_file=${cert}`,
  ]);
  t.teardown(() => postgres.stop());
  const url = `${(await postgres.newDatabase()).replace('127.0.0.1', 'localhost')}?sslmode=verify-full`;

  for (const DATABASE_URL of [url, `${url}&sslrootcert=${cwd}/missing.crt`])
    await t.rejects(start(t, { DATABASE_URL }), /sslrootcert=/);
  const { signIn, isLive } = await start(t, { DATABASE_URL: `${url}&sslrootcert=${cert}` });
  t.ok(await isLive(await signIn({ sub: '1' })));
});

t.test('a change that commits after a later one is still seen', needs('postgres'), async (t) => {
  const { signIn, push, isLive, database } = await start(t, {
    DATABASE_URL: await newPostgresDatabase(),
  });
  const [slow, quick] = [await signIn({ sub: 'slow' }), await signIn({ sub: 'quick' })];
  const both = async () => [await isLive(slow), await isLive(quick)];
  await both();
  const client = new pg.Client(database);
  await client.connect();
  t.teardown(() => client.end());
  await client.query("begin; insert into riscgate.standings values ('slow', 0, 0, 0, true, 0)");
  await push('sessions-revoked', { sub: 'quick' });
  t.same([...(await both()), ...(await both())], [true, false, true, false]);
  await client.query('commit');
  t.same(await both(), [false, false]);
});
