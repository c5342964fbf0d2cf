// PostgreSQL must end what a frozen process of ours leaves open, and none of ours may queue for a
// lock without end, because others queue behind it.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import pg from 'pg';
import t from 'tap';
import { openPostgres } from '../../dist/database/postgres/driver.js';
import { beginMigrated } from '../../dist/database/postgres/migrate.js';
import { claimRun } from '../../dist/jobs/schedule.js';
import { operations } from '../../dist/wiring/all-operations.js';
import { sql } from '../../scripts/harness/sql.js';
import { until } from '../../scripts/harness/wait.js';
import { start } from '../support/app.js';
import { count, newPostgresDatabase } from '../support/databases.js';
import { needs } from '../support/needs.js';
import { check, hijack } from '../support/past-backup.js';

const WAITING = `pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`;

async function openClient(t, connectionString) {
  const client = new pg.Client({ connectionString, options: '-c search_path=riscgate' });
  await client.on('error', () => undefined).connect();
  t.teardown(() => client.end());
  return client;
}

/** Once armed, it withholds the next commit. PostgreSQL hears no more on that connection, not even its end. */
async function startRelay(t, database) {
  const url = new URL(database);
  const target = { host: url.hostname, port: Number(url.port) };
  const relay = { armed: false, url: '' };
  const sockets = [];
  const server = createServer((client) => {
    const upstream = connect(target);
    let silent = false;
    for (const socket of [client, upstream]) sockets.push(socket.on('error', () => undefined));
    upstream.pipe(client);
    client.on('close', () => silent || upstream.destroy());
    client.on('data', (bytes) => {
      if (relay.armed && bytes.includes('commit\0')) {
        relay.armed = false;
        silent = true;
      }
      if (!silent) upstream.write(bytes);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  url.port = server.address().port;
  relay.url = url.href;
  return relay;
}

/** A driver whose writes share commits, while another transaction holds the row `held`. */
async function besideHeldRow(t) {
  const database = await newPostgresDatabase();
  const driver = await openPostgres(database, { ...operations, grouped: { claimRun } });
  t.teardown(() => driver.close());
  const holder = await openClient(t, database);
  await holder.query("begin; insert into turns values ('held', 0)");
  const write = (name) => driver.write({ name: 'claimRun', context: { now: 1 }, args: [name, 1] });
  return { database, write };
}

async function databaseToMigrate() {
  const database = await newPostgresDatabase();
  await sql(database, readFileSync('test/releases/1e30e75/postgres.sql', 'utf8'));
  return database;
}

t.test("PostgreSQL's timeouts", needs('postgres'), async (t) => {
  // Each mostly waits for the server.
  t.jobs = 6;

  for (const [name, request, success] of [
    ['a write', (app) => hijack(app, '1'), 202],
    ['a session check', check, 200],
  ]) {
    t.test(`${name} that goes silent before its commit loses its locks`, async (t) => {
      const database = await newPostgresDatabase();
      const relay = await startRelay(t, database);
      const app = await start(t, { DATABASE_URL: relay.url });
      const session = await app.signIn({ sub: '1' });
      relay.armed = true;
      t.equal(await request(app, session), 503, 'the silent request');
      t.equal(relay.armed, false, 'its commit was withheld');

      const migrator = await openClient(t, database);
      const locking = "begin; set local lock_timeout = '1min'; lock riscgate_migrations; commit";
      await t.resolves(migrator.query(locking), 'a migration gets its lock');
      t.equal(await request(app, session), success, 'the same request again');
    });
  }

  t.test('a write that waits for a row does not fail those that share its commit', async (t) => {
    const { write } = await besideHeldRow(t);
    const [held, free] = await Promise.allSettled([write('held'), write('free')]);
    const expected = { held: 'rejected', free: 'fulfilled' };
    t.strictSame({ held: held.status, free: free.status }, expected);
  });

  t.test('a write whose caller has given up leaves the queue for its lock', async (t) => {
    const { database, write } = await besideHeldRow(t);
    await t.rejects(write('held'), 'the write');
    const queueEmptied = until('no one to wait', async () => !(await count(database, WAITING)));
    await t.resolves(queueEmptied, 'the queue empties while the row is still held');
  });

  t.test('a migration gives up on a lock that an older process keeps', async (t) => {
    const database = await databaseToMigrate();
    const older = await openClient(t, database);
    // It lets go in the end, so that a migration with no timeout fails this test and does not hang it.
    await older.query(`begin; set local idle_in_transaction_session_timeout = '1min';
      select from riscgate_migrations`);
    const opening = openPostgres(database, operations).then((driver) => driver.close());
    await t.rejects(opening, /held a lock that the migration needs for 30 s/);
  });

  t.test('a migration that goes silent would lose its lock after 10 s', async (t) => {
    const client = await openClient(t, await databaseToMigrate());
    await beginMigrated(client);
    const { rows } = await client.query('show idle_in_transaction_session_timeout');
    t.strictSame(rows, [{ idle_in_transaction_session_timeout: '10s' }]);
  });
});
