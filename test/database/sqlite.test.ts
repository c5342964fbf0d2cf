import { hash } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import t from 'tap';
import { listAdmins } from '../../dist/accounts/admins.js';
import { withStore } from '../../dist/cli/deployment.js';
import { pendingMigrations } from '../../dist/database/migrations.js';
import { backUp } from '../../dist/database/sqlite/backup.js';
import { Database } from '../../dist/database/sqlite/library.js';
import { connect, prepareFile } from '../../dist/database/sqlite/open.js';
import { filesAt } from '../../dist/database/sqlite/sidecar.js';
import { createThread } from '../../dist/database/sqlite/thread.js';
import { claimRun } from '../../dist/jobs/schedule.js';
import { revokeForApp } from '../../dist/sessions/revoke.js';
import { operations } from '../../dist/wiring/all-operations.js';
import { migrationsOf } from '../../scripts/harness/build.js';
import { sql } from '../../scripts/harness/sql.js';
import { startWithAdmin } from '../support/admin.js';
import { outcome, start } from '../support/app.js';
import { mapInBatches, signInAll } from '../support/crowd.js';
import { newDatabase } from '../support/databases.js';

t.test('the file is private, and the connection that commits an event syncs it', async (t) => {
  const { database, sql, push } = await start(t);
  t.equal(statSync(database).mode & 0o077, 0);
  // A trigger runs on the writer's own connection, and so sees that connection's settings.
  await sql('create table how (journal, synchronous, fullfsync)');
  await sql(`create trigger look after insert on events begin insert into how
    select * from pragma_journal_mode, pragma_synchronous, pragma_fullfsync; end`);
  await push('sessions-revoked', { sub: '1' });
  t.same(await sql('select * from how'), [{ journal: 'wal', synchronous: 2, fullfsync: 1 }]);
});

t.test('an erased profile is overwritten in the file', async (t) => {
  const { database, signIn, api, server } = await startWithAdmin(t);
  await signIn({ sub: '1', email: 'stays@example.com' });
  const { user } = await signIn({ sub: '2', email: 'private@example.com' });
  await signIn({ sub: '3' });
  await api('DELETE', `/accounts/${user.id}`);
  await server.close();
  const bytes = readFileSync(database);
  t.same([bytes.includes('stays@'), bytes.includes('private@')], [true, false]);
});

t.test('an erasure overwrites what a backup or a migration has written', async (t) => {
  const app = await startWithAdmin(t, { SIGNIN_RATE_LIMIT: '0' });
  const subs = Array.from({ length: 400 }, (_, n) => `${n}`);
  const signIn = (sub) => app.signIn({ sub, email: `${hash('sha1', sub)}@example.com` });
  const people = (await signInAll(subs, signIn)).map(({ user }) => user);
  await mapInBatches(subs, (sub) => app.push('account-disabled:hijacking', { sub }));
  await app.drain();
  await app.server.close();

  const [restored, migrated] = [await newDatabase(t), app.database];
  backUp(app.database, restored);
  const { when } = migrationsOf('.', 'sqlite').find(({ tag }) => tag.endsWith('flag_terms'));
  connect(migrated, 0)
    .exec(`drop table flag_terms; delete from riscgate_migrations where stamp = ${when}`)
    .close();

  const erased = people.filter((_user, n) => n % 4 === 0);
  for (const [name, DATABASE_URL] of Object.entries({ restored, migrated })) {
    const { api, server } = await startWithAdmin(t, { DATABASE_URL });
    await Promise.all(erased.map(({ id }) => api('DELETE', `/accounts/${id}`)));
    await server.close();
    const bytes = readFileSync(DATABASE_URL);
    const gone = people.filter(({ email }) => !bytes.includes(email)).length;
    // SQLite itself leaves a stray copy of about one in 2,000. Without overwriting it is one in ten.
    t.ok(gone >= erased.length - 2 && gone <= erased.length, `${name}: ${gone} are gone`);
  }
});

t.test('a process that only reads starts no writer thread', async (t) => {
  const { config } = await start(t);
  const threads = [];
  const note = (thread) => threads.push(thread);
  process.on('worker', note);
  t.teardown(() => process.off('worker', note));
  await withStore(config, (store) => store.run(listAdmins));
  t.equal(threads.length, 0);
  await withStore(config, (store) => store.run(claimRun, 'work', 1));
  t.equal(threads.length, 1);
});

t.test('a file that is not ours is refused, untouched', async (t) => {
  const [foreign, text] = [await newDatabase(t), await newDatabase(t)];
  await sql(foreign, 'create table users (id)');
  writeFileSync(text, 'not a database, but long enough to be mistaken for the start of one');
  for (const [DATABASE_URL, message] of [
    [foreign, /another program/],
    [text, /DATABASE_URL: cannot open .* not a database/],
  ]) {
    const before = readFileSync(DATABASE_URL);
    await t.rejects(start(t, { DATABASE_URL }), message);
    t.ok(readFileSync(DATABASE_URL).equals(before));
  }
});

t.test('a migration stamped before the last applied one is not skipped', async (t) => {
  const known = [1, 2, 3].map((stamp) => ({ stamp }));
  t.strictSame(pendingMigrations(known, [known[0], known[2]]), [{ stamp: 2 }]);
});

t.test('one bad write fails alone, and leaves nothing half done', async (t) => {
  const { google, postEvent, sql, count } = await start(t);
  await sql(`create trigger poison before insert on standings when new.sub = 'bad'
    begin select raise(abort, 'poisoned'); end`);
  const subs = ['a', 'b', 'bad', 'c', 'd'];
  const tokens = await Promise.all(
    subs.map((sub) => google.eventToken('sessions-revoked', { sub })),
  );
  const answers = await Promise.all(tokens.map((token) => postEvent(token)));
  t.same(answers.map(outcome), [202, 202, 'store_unavailable', 202, 202]);
  t.same([await count('events'), await count('jobs')], [4, 4]);
});

t.test('while another process holds the write lock, writes wait and checks go on', async (t) => {
  const { database, signIn, isLive, store } = await start(t);
  const session = await signIn({ sub: '1' });
  const other = new Database(database);
  other.exec('begin immediate');
  const write = store.run(revokeForApp, '1');
  await new Promise((resolve) => setTimeout(resolve, 50));
  t.ok(await isLive(session));
  other.close();
  await write;
  t.notOk(await isLive(session));
});

t.test('a writer thread that dies fails its writes, and is replaced', async (t) => {
  const path = await newDatabase(t);
  await prepareFile(path);
  const reader = new Database(path);
  t.teardown(() => reader.close());
  reader.exec('select 1 from turns');
  const writer = createThread({
    writes: true,
    files: filesAt(path),
    operationsUrl: operations.url,
  });
  t.teardown(() => writer.close());
  const call = { name: 'claimRun', context: { now: 1 }, args: ['work', 1] };
  reader.exec('alter table riscgate_migrations rename to hidden');
  await t.rejects(writer.run(call), /no such table/);
  reader.exec('alter table hidden rename to riscgate_migrations');
  await t.rejects(writer.run({ ...call, args: [() => 'cannot be sent'] }), /could not be cloned/);
  t.equal(await writer.run(call), true);
});

t.test('the database threads load no web framework', (t) => {
  const { metafile } = buildSync({
    entryPoints: ['dist/wiring/all-operations.js'],
    bundle: true,
    platform: 'node',
    format: 'esm',
    packages: 'external',
    write: false,
    metafile: true,
  });
  const imports = Object.values(metafile.inputs).flatMap(({ imports }) => imports);
  const packages = imports.filter(({ external, path }) => external && !path.startsWith('node:'));
  t.same([...new Set(packages.map(({ path }) => path))].sort(), ['drizzle-orm', 'uuid']);
  t.end();
});
