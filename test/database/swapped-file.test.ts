import {
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { backUp } from '../../dist/database/sqlite/backup.js';
import { Database } from '../../dist/database/sqlite/library.js';
import { filesAt } from '../../dist/database/sqlite/sidecar.js';
import { createThread } from '../../dist/database/sqlite/thread.js';
import { operations } from '../../dist/wiring/all-operations.js';
import { importFrom } from '../../scripts/harness/build.js';
import { riscgate, startRiscgate } from '../../scripts/harness/riscgate.js';
import { sql } from '../../scripts/harness/sql.js';
import { until } from '../../scripts/harness/wait.js';
import { start } from '../support/app.js';
import { count, newDatabase } from '../support/databases.js';
import { check, hijack, pastBackup, shell } from '../support/past-backup.js';

for (const [what, script] of [
  ['moved into its place', 'cp "$1" "$2.new" && mv "$2.new" "$2"'],
  ['put there after a deletion', 'rm "$2"* && cp "$1" "$2"'],
]) {
  t.test(`with another file ${what}, all is 503 until a restart`, async (t) => {
    const { app, old, later, backup, database, send, server } = await pastBackup(t);
    await shell(script, backup, database);
    t.same([await check(app, old), await hijack(app, 'old')], [503, 503]);
    t.match((await send('GET', '/readyz')).json(), { status: 503, detail: /replaced.*Restart/ });
    await server.close();
    const again = await start(t, { DATABASE_URL: database }, app);
    t.same([await check(again, old), await check(again, later)], [200, 401]);
  });
}

t.test('restarting in turn after a swap loses no acknowledged event', async (t) => {
  const { app, old, backup, database, server } = await pastBackup(t);
  const other = await startRiscgate(['worker'], { ...app.google.env, DATABASE_URL: database });
  t.teardown(() => other.stop('SIGKILL'));
  await shell('mv "$1" "$2"', backup, database);
  await server.close();
  const again = await start(t, { DATABASE_URL: database }, app);
  t.equal(await hijack(again, 'old'), 202);
  await other.stop('SIGTERM');
  t.same([await check(again, old), await again.count('events')], [401, 1]);
});

t.test('the old log is taken away though someone else is using it', async (t) => {
  const { app, old, later, backup, database, server } = await pastBackup(t);
  const other = new Database(database);
  t.teardown(() => other.close());
  other.exec('begin immediate; delete from turns');
  renameSync(backup, database);
  await Promise.all([server.close(), sleep(400).then(() => other.exec('commit'))]);
  const again = await start(t, { DATABASE_URL: database }, app);
  t.same([await check(again, old), await check(again, later)], [200, 401]);
  t.same(await again.sql('pragma integrity_check'), [{ integrity_check: 'ok' }]);
});

t.test('a file that is moved away while in use takes its events with it', async (t) => {
  const { database, server } = await pastBackup(t);
  renameSync(database, `${database}.moved`);
  await server.close();
  t.equal(await count(`${database}.moved`, 'events'), 5);
});

async function killAfterEvent(t, google, database) {
  const killed = await startRiscgate(['serve'], { ...google.env, DATABASE_URL: database });
  const { status } = await fetch(`${killed.url}/risc/events`, {
    method: 'POST',
    headers: { 'content-type': 'application/secevent+jwt' },
    body: await google.eventToken('sessions-revoked', { sub: '1' }),
  });
  await killed.stop('SIGKILL');
  t.equal(status, 202);
}

/** What a killed server leaves: an event that is only in the WAL, and a backup from before it. */
async function afterCrash(t) {
  const { google, database, server } = await start(t);
  await server.close();
  const backup = await newDatabase(t);
  backUp(database, backup);
  const env = { ...google.env, DATABASE_URL: database };
  await killAfterEvent(t, google, database);
  const events = async (path = database) => {
    const again = await start(t, { DATABASE_URL: path }, { google });
    return again.count('events').finally(() => again.server.close());
  };
  return { database, backup, env, events };
}

t.test("a killed server's log is never applied to another file", async (t) => {
  const { database, backup, env, events } = await afterCrash(t);
  const bytes = readFileSync(backup);
  renameSync(database, `${database}.old`);
  renameSync(backup, database);
  const refusal = /-wal is the WAL of the file that was there before/;
  await t.rejects(events(), refusal);
  t.match(await riscgate(['backup', backup], env).exited, { code: 1, stderr: refusal });
  t.ok(readFileSync(database).equals(bytes));

  renameSync(database, backup);
  renameSync(`${database}.old`, database);
  t.equal(await events(), 1, 'with its own file back, the WAL is whole');
});

t.test('copying all the files is not refused, and nor is riscgate restore', async (t) => {
  const { database, backup, env, events } = await afterCrash(t);
  const [same, other] = [`${database}.same`, `${database}.other`];
  await shell('for end in "" -wal -shm -pair; do cp "$1$end" "$2$end"; done', database, same);
  t.equal(await events(same), 1, 'files that are copied together are a pair');

  await shell('mv "$1" "$1.old" && cp "$2" "$1" && cp "$2" "$3"', database, backup, other);
  const { previous } = JSON.parse(
    (await riscgate(['restore', other, '--json'], env).exited).stdout,
  );
  t.equal(await events(), 0);
  t.ok(
    readFileSync(previous).equals(readFileSync(backup)),
    'the file that it replaced is unharmed',
  );
  t.same(await sql(database, 'pragma integrity_check'), [{ integrity_check: 'ok' }]);
  t.equal(await count(previous, 'events'), 0, 'and the WAL is not put beside it');
  t.ok(existsSync(`${previous}.stray-wal`));
});

for (const [what, script, left, expected] of [
  ['a backup, and the WAL is deleted', 'mv "$2" "$1"', ['-wal', '-shm'], 0],
  ['a copy of itself, and the note is deleted', 'cp "$1" "$2" && mv "$2" "$1"', ['-pair'], 1],
  ['nothing', 'rm "$1"', [], 0],
]) {
  t.test(`a killed server's file gives way to ${what}`, async (t) => {
    const { database, backup, events } = await afterCrash(t);
    await shell(script, database, backup);
    for (const end of left) rmSync(database + end, { force: true });
    t.equal(await events(), expected);
  });
}

t.test('a file that is named through a link is guarded as well', async (t) => {
  const { app, old, later, backup, database, server } = await pastBackup(t);
  await server.close();
  const link = await newDatabase(t);
  symlinkSync(database, link);
  const linked = await start(t, { DATABASE_URL: link }, app);
  t.equal(await hijack(linked, 'old'), 202);
  renameSync(backup, database);
  t.equal(await check(linked, later), 503);
  await linked.server.close();
  const again = await start(t, { DATABASE_URL: link }, app);
  t.same([await check(again, old), await check(again, later)], [200, 401]);
  await again.server.close();
  t.same(readdirSync(dirname(database)), ['riscgate.db'], 'a clean stop leaves only the file');
});

t.test("a file that is given the old one's inode number is still another file", async (t) => {
  const { database, backup, events } = await afterCrash(t);
  if (readFileSync(`${database}-pair`, 'utf8').endsWith('@0\n'))
    return t.pass('no birth times here', { skip: 'this file system keeps no birth times' });
  const [{ ino }, bytes] = [statSync(database), readFileSync(backup)];
  rmSync(database);
  // ext4 gives out a folder's lowest free number. Elsewhere this may be an ordinary swap.
  let n = 0;
  do writeFileSync(`${database}-${++n}`, bytes);
  while (statSync(`${database}-${n}`).ino !== ino && n < 200);
  renameSync(`${database}-${n}`, database);
  await t.rejects(events(), /-wal is the WAL of the file that was there before/);
});

t.test('a running server needs no note to take its log away', async (t) => {
  const { backup, database, server } = await pastBackup(t);
  rmSync(`${database}-pair`);
  renameSync(backup, database);
  await server.close();
  t.notOk(existsSync(`${database}-wal`));
});

t.test(
  "a server whose file was moved away and back leaves its successor's log alone",
  async (t) => {
    const { app, old, database, server } = await pastBackup(t);
    await shell('mv "$1" "$1.away"', database);
    t.equal(await check(app, old), 503);
    await until('the WAL to go', () => !existsSync(`${database}-wal`));
    await shell('mv "$1.away" "$1"', database);
    await killAfterEvent(t, app.google, database);
    t.equal(await check(app, old), 503);
    await server.close();
    t.equal(await count(database, 'events'), 6);
  },
);

t.test('a server stops cleanly when its folder is out of reach', async (t) => {
  const { database, server } = await pastBackup(t);
  // A link to itself: root, too, gets an error from it.
  await shell('mv "$1" "$1.away" && ln -s "$1" "$1"', dirname(database));
  t.teardown(() => shell('rm "$1" && mv "$1.away" "$1"', dirname(database)));
  await t.resolves(server.close());
});

t.test('a running server waits for as long as someone holds its old log', async (t) => {
  const { app, old, backup, database } = await pastBackup(t);
  const other = new Database(database);
  t.teardown(() => other.close());
  other.exec('begin; select 1 from turns');
  renameSync(backup, database);
  t.equal(await check(app, old), 503);
  await sleep(4000);
  other.exec('commit');
  await t.resolves(until('the WAL to go', () => !existsSync(`${database}-wal`), 10_000));
});

t.test('a thread that alone saw the file gone goes on once it is back', async (t) => {
  const { database } = await start(t);
  const writer = createThread({
    writes: true,
    files: filesAt(database),
    operationsUrl: operations.url,
  });
  t.teardown(() => writer.close());
  const write = (name) => writer.run({ name: 'claimRun', context: { now: 1 }, args: [name, 1] });
  await write('first');
  renameSync(database, `${database}.away`);
  await t.rejects(write('second'), /replaced/);
  renameSync(`${database}.away`, database);
  t.equal(await write('third'), true);
});

t.test('a write is not acknowledged if the file is swapped during its transaction', async (t) => {
  const { database } = await start(t);
  const module = `import { renameSync } from 'node:fs';
    export const operations = {
      reads: {},
      writes: { *move(context, from, to) { renameSync(from, to); } },
    };`;
  // From the build itself, because the thread in the tests' bundle has its operations built in.
  const built = await importFrom(resolve('.'), 'dist/database/sqlite/thread.js');
  const writer = built.createThread({
    writes: true,
    files: filesAt(database),
    operationsUrl: `data:text/javascript,${encodeURIComponent(module)}`,
  });
  t.teardown(() => writer.close());
  const away = `${database}.away`;
  await t.rejects(writer.run({ name: 'move', context: {}, args: [database, away] }), /replaced/);
  t.equal(existsSync(away), true, 'the transaction ran, so the check before it had passed');
});
