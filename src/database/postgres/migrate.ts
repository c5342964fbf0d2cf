import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { describeError, SetupError } from '../../domain/errors.js';
import type { Logger } from '../../domain/logger.js';
import {
  pendingMigrations,
  readMigrations,
  toAppliedMigration,
  waitToMigrate,
  type Migration,
} from '../migrations.js';
import { appliedMigrations, DEADLOCK, sqlState, withClient } from './open.js';
import type { Pool } from './pool.js';

/** One round trip, which leaves no transaction open for a frozen process to hold. */
const READ_MIGRATIONS = `select set_config('lock_timeout', '1s', true);
  select * from riscgate.riscgate_migrations where current_setting('server_encoding') = 'UTF8'`;

// PostgreSQL ends the transaction of a frozen process, and with it the lock. Nobody queues for the
// lock, since each frozen process in the queue would get it in turn.
const TRY_LOCK = `begin isolation level read committed;
  set local lock_timeout = '5s'; set local idle_in_transaction_session_timeout = '10s';
  select where pg_try_advisory_xact_lock(hashtextextended('riscgate migrations', 0))`;

// Requests queue behind a statement that waits for a lock, and one of them may hold what it wants.
// So the migration gives way before PostgreSQL would look for a deadlock, and tries again.
const SHORT_LOCK_TIMEOUT = "set local lock_timeout = '500ms'";
// Every transaction of ours starts by reading the first table. Those of the first release do not,
// and the others are in the order in which its session checks lock them.
const PAUSE_REQUESTS =
  'lock table riscgate.riscgate_migrations, riscgate.sessions, riscgate.accounts, riscgate.standings';
const LOCK_TIMEOUT = '55P03';

const CONNECTION_LOST = /terminat(ed|ing)|not queryable|ECONNRESET|EPIPE|timeout expired/i;

/** pg gives a list of results for a text with several statements. */
function lastOf(results: unknown): pg.QueryResult<{ stamp: string }> {
  return (results as pg.QueryResult[]).at(-1) as pg.QueryResult<{ stamp: string }>;
}

async function isCurrent(pool: Pool): Promise<boolean> {
  const { rows } = lastOf(await pool(({ query }) => query(READ_MIGRATIONS)));
  return pendingMigrations(readMigrations('postgres'), rows.map(toAppliedMigration)).length === 0;
}

async function lockTables(client: pg.Client, pending: Migration[], attempt: number): Promise<void> {
  const { rows } = await client.query<{ name: string }>(
    "select format('riscgate.%I', tablename) as name from pg_tables where schemaname = 'riscgate'",
  );
  // This mode delays no request. It cancels autovacuum, which gives way only to a wait of a second.
  await client.query(
    `lock table ${rows.map(({ name }) => name).join()} in share update exclusive mode`,
  );
  await client.query(SHORT_LOCK_TIMEOUT);
  // Older processes must see a breaking change at once. On a busy database, other migrations
  // get their locks only during such a pause.
  if (pending.some(({ breaking }) => breaking) || attempt > 3) await client.query(PAUSE_REQUESTS);
}

async function apply(client: pg.Client, pending: Migration[]): Promise<void> {
  const schema = await client.query("select from pg_namespace where nspname = 'riscgate'");
  for (const { statements } of pending) {
    for (const statement of statements) {
      // Even IF NOT EXISTS needs the right to create schemas, which the schema's owner may lack.
      if (!(schema.rowCount && statement.startsWith('CREATE SCHEMA')))
        await client.query(statement);
    }
    await client.query(
      'create table if not exists riscgate.riscgate_migrations (stamp bigint primary key)',
    );
  }
  for (const { stamp, breaking } of pending)
    await client.query('insert into riscgate.riscgate_migrations values ($1, $2)', [
      stamp,
      breaking,
    ]);
}

/** Gives true with its transaction still open, or undefined if it could not get a lock and rolled back. */
async function tryToMigrate(client: pg.Client, attempt: number): Promise<true | undefined> {
  // Processes that start together take turns here, and the later ones find nothing left to do.
  if (lastOf(await client.query(TRY_LOCK)).rowCount !== 1) {
    await client.query('rollback');
    return undefined;
  }
  try {
    const applied = await appliedMigrations(client);
    const pending = pendingMigrations(readMigrations('postgres'), applied);
    if (pending.length > 0 && applied.length > 0) await lockTables(client, pending, attempt);
    await apply(client, pending);
    return true;
  } catch (error) {
    if (![LOCK_TIMEOUT, DEADLOCK].includes(sqlState(error))) throw error;
    await client.query('rollback');
    // The requests that queued behind this attempt are served before the next.
    await sleep(300);
    return undefined;
  }
}

/** Begins a transaction and brings the schema up to date in it. The caller commits. */
export async function beginMigrated(client: pg.Client, log?: Logger): Promise<void> {
  const { rows } = await client.query<{ server_encoding: string }>('show server_encoding');
  if (rows[0]?.server_encoding !== 'UTF8') {
    throw new SetupError("The PostgreSQL database is not UTF-8. Create one with ENCODING 'UTF8'.");
  }
  await waitToMigrate((attempt) => tryToMigrate(client, attempt), log);
}

/** The usual start takes no lock, and leaves its one connection in `pool` for the first check. */
export async function migrateIfNeeded(url: string, pool: Pool, log: Logger): Promise<void> {
  // Whatever went wrong with the quick look, the migration meets it again and explains it.
  if (await isCurrent(pool).catch(() => false)) return;
  const migrate = (): Promise<void> =>
    withClient(url, 'DATABASE_URL', async (client) => {
      await beginMigrated(client, log);
      await client.query('commit');
    });
  try {
    await migrate();
  } catch (error) {
    // A process that was frozen meanwhile has lost its connection. A migration is safe to try again.
    if (!CONNECTION_LOST.test(describeError(error))) throw error;
    await migrate();
  }
}
