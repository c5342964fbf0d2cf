import type pg from 'pg';
import { describeError, SetupError } from '../../domain/errors.js';
import type { Log } from '../../domain/log.js';
import { pendingMigrations, readMigrations, stateOf, waitToMigrate } from '../migrations.js';
import { appliedStamps, withClient } from './open.js';
import type { Pool } from './pool.js';

/** One round trip, which leaves no transaction open for a frozen process to hold. */
const LOOK = `select set_config('lock_timeout', '1s', true);
  select stamp from riscgate.riscgate_migrations where current_setting('server_encoding') = 'UTF8'`;

// PostgreSQL ends the transaction of a frozen process, and with it the lock. Nobody queues for the
// lock, since each frozen process in the queue would get it in turn.
const TRY_LOCK = `begin isolation level read committed;
  set local lock_timeout = '15s'; set local idle_in_transaction_session_timeout = '10s';
  select where pg_try_advisory_xact_lock(hashtextextended('riscgate migrations', 0))`;

const CONNECTION_LOST = /terminat(ed|ing)|not queryable|ECONNRESET|EPIPE|timeout expired/i;

/** pg gives a list of results for a text with several statements. */
function lastOf(results: unknown): pg.QueryResult<{ stamp: string }> {
  return (results as pg.QueryResult[]).at(-1) as pg.QueryResult<{ stamp: string }>;
}

async function isCurrent(pool: Pool): Promise<boolean> {
  const { rows } = lastOf(await pool(({ query }) => query(LOOK)));
  const applied = rows.map(({ stamp }) => Number(stamp));
  return stateOf(readMigrations('postgres'), applied) === 'current';
}

/** Begins a transaction and brings the schema up to date in it. The caller commits. */
export async function beginMigrated(client: pg.Client, log?: Log): Promise<void> {
  const { rows } = await client.query<{ server_encoding: string }>('show server_encoding');
  if (rows[0]?.server_encoding !== 'UTF8') {
    throw new SetupError("The PostgreSQL database is not UTF-8. Create one with ENCODING 'UTF8'.");
  }
  // Processes that start together take turns here, and the later ones find nothing left to do.
  const applied = await waitToMigrate(async () => {
    if (lastOf(await client.query(TRY_LOCK)).rowCount === 1) return appliedStamps(client);
    await client.query('rollback');
    return undefined;
  }, log);
  const pending = pendingMigrations(readMigrations('postgres'), applied);
  // Every transaction of ours reads this table, so older processes finish theirs, and then see the change.
  if (pending.length > 0 && applied.length > 0)
    await client.query('lock table riscgate.riscgate_migrations');
  const schema = await client.query("select from pg_namespace where nspname = 'riscgate'");
  for (const { sql, folderMillis } of pending) {
    for (const statement of sql) {
      // Even IF NOT EXISTS needs the right to create schemas, which the schema's owner may lack.
      if (!(schema.rowCount && statement.startsWith('CREATE SCHEMA')))
        await client.query(statement);
    }
    await client.query(
      'create table if not exists riscgate.riscgate_migrations (stamp bigint primary key)',
    );
    await client.query('insert into riscgate.riscgate_migrations values ($1)', [folderMillis]);
  }
}

/** The usual start takes no lock, and leaves its one connection in `pool` for the first check. */
export async function migrateIfNeeded(url: string, pool: Pool, log: Log): Promise<void> {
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
