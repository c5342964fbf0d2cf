import { getTableName } from 'drizzle-orm';
import { readFileSync } from 'node:fs';
import t from 'tap';
import { tables } from '../../dist/database/sqlite/schema.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { sql } from '../../scripts/harness/sql.js';
import { startWithAdmin } from '../support/admin.js';
import { start } from '../support/app.js';
import { count, newPostgresDatabase } from '../support/databases.js';
import { WEBHOOK_SECRET } from '../support/endpoint.js';
import { needs } from '../support/needs.js';

const TABLES = Object.values(tables).map(getTableName);

t.test(
  'migrate-to carries a whole deployment over, even after an interruption',
  needs('postgres'),
  async (t) => {
    const settings = { WEBHOOK_URL: 'http://127.0.0.1:1/never-called', WEBHOOK_SECRET };
    const old = await startWithAdmin(t, settings);
    const { google, clock, database } = old;
    const live = await old.signIn({ sub: 'live', name: 'Émoji 😀 a\0b "\\u0000"' });
    const dead = await old.flagged({ sub: 'dead' });
    const blocked = await old.signIn({ sub: 'blocked' });
    await old.api('POST', `/accounts/${blocked.user.id}/block`, { note: 'why' });
    await old.signIn({ sub: 'pending' });
    await old.push('credential-compromise', { sub: 'pending' });
    await old.sql(`insert into standings with recursive n(i) as (select 1 union all select i + 1 from n limit 60500)
    select 'bulk' || i, i, 0, 0, i % 2, 0 from n`);
    const lists = [
      '/flags',
      '/accounts',
      '/accounts?q=emoji',
      '/events',
      '/audit',
      `/accounts/${dead.user.id}`,
    ];
    const before = await Promise.all(lists.map(old.get));

    const target = await newPostgresDatabase();
    const migrate = () => riscgate(['migrate-to', target, '--json'], { DATABASE_URL: database });
    t.match(await migrate().exited, { code: 1, stderr: /in use. Stop every/ });
    await old.server.close();

    const interrupted = migrate();
    await interrupted.printed('search_terms');
    t.equal((await interrupted.stop('SIGKILL')).code, null);
    const { code, stdout, stderr } = await migrate().exited;
    t.equal(code, 0);
    t.match(stderr, 'standings: 60503 of 60503');
    const { counts } = JSON.parse(stdout);
    for (const table of TABLES) {
      t.same(
        [await count(database, table), await count(target, table)],
        [counts[table], counts[table]],
        table,
      );
    }
    t.match(await migrate().exited, { code: 1, stderr: /already holds data/ });

    const moved = await startWithAdmin(t, { ...settings, DATABASE_URL: target }, { google, clock });
    t.strictSame(await Promise.all(lists.map(moved.get)), before);
    t.same([await moved.isLive(live), await moved.isLive(dead)], [true, false]);
    t.equal(
      (await moved.signIn({ sub: 'dead', iat: clock.seconds() })).code,
      'token_predates_revocation',
    );
    t.equal((await moved.signIn({ sub: 'blocked' })).code, 'account_blocked');
    await moved.drain();
    t.equal(await moved.count('flags'), 2, 'the pending job ran');
  },
);

t.test("a server's weaker defaults do not weaken a commit", needs('postgres'), async (t) => {
  const DATABASE_URL = await newPostgresDatabase();
  const name = new URL(DATABASE_URL).pathname.slice(1);
  await sql(DATABASE_URL, `alter database ${name} set synchronous_commit = off`);
  await sql(
    DATABASE_URL,
    `alter database ${name} set default_transaction_isolation = 'repeatable read'`,
  );
  await sql(DATABASE_URL, 'create table public.accounts (belongs_to_the_app int)');
  const app = await start(t, { DATABASE_URL });
  await app.sql(`alter table events add how text
    default current_setting('synchronous_commit') || ', ' || current_setting('transaction_isolation')`);
  await app.push('sessions-revoked', { sub: '1' });
  t.same(await app.sql('select how from events'), [{ how: 'on, read committed' }]);
});

t.test('a database that is not UTF-8 is refused', needs('postgres'), async (t) => {
  const DATABASE_URL = await newPostgresDatabase("template template0 encoding 'LATIN1'");
  await t.rejects(start(t, { DATABASE_URL }), /not UTF-8/);
});

t.test("every text column sorts bytewise, whatever the server's locale", async (t) => {
  const columns = readFileSync('drizzle/postgres/0000_tables.sql', 'utf8').match(
    /^\t"\w+" text.*/gm,
  );
  t.same(
    columns.filter((line) => !line.includes('COLLATE "C"')).map((line) => line.split('"')[1]),
    ['effect', 'payload'],
  );
});
