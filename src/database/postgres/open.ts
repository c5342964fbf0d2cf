import pg from 'pg';
import { describeError, SetupError } from '../../domain/errors.js';
import { SECOND } from '../../domain/time.js';
import { pendingMigrations, readMigrations, stateOf, type DatabaseState } from '../migrations.js';

/** One connection with no time limit on its queries, for work that may be long. */
export async function withClient<Result>(
  url: string,
  label: string,
  use: (client: pg.Client) => Promise<Result>,
): Promise<Result> {
  let client: pg.Client | undefined;
  try {
    client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 5 * SECOND });
    // The query in progress is told of the same error.
    client.on('error', () => undefined);
    await client.connect();
    return await use(client);
  } catch (error) {
    if (error instanceof SetupError) throw error;
    throw new SetupError(
      `${label}: cannot use PostgreSQL (${describeError(error)}). Check that it is running, that the database exists, and that this user may create a schema in it.`,
    );
  } finally {
    await client?.end();
  }
}

async function appliedStamps(client: pg.Client): Promise<number[]> {
  const { rowCount } = await client.query(
    "select from pg_tables where schemaname = 'riscgate' and tablename = 'riscgate_migrations'",
  );
  if (!rowCount) return [];
  const { rows } = await client.query<{ stamp: string }>(
    'select stamp from riscgate.riscgate_migrations',
  );
  return rows.map(({ stamp }) => Number(stamp));
}

/** Begins a transaction and brings the schema up to date in it. The caller commits. */
export async function beginMigrated(client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ server_encoding: string }>('show server_encoding');
  if (rows[0]?.server_encoding !== 'UTF8') {
    throw new SetupError("The PostgreSQL database is not UTF-8. Create one with ENCODING 'UTF8'.");
  }
  // Processes that start together queue here, and the later ones find nothing left to do.
  await client.query(`begin isolation level read committed;
    select pg_advisory_xact_lock(hashtextextended('riscgate migrations', 0))`);
  const pending = pendingMigrations(readMigrations('postgres'), await appliedStamps(client));
  for (const { sql, folderMillis } of pending) {
    for (const statement of sql) await client.query(statement);
    await client.query(
      'create table if not exists riscgate.riscgate_migrations (stamp bigint primary key)',
    );
    await client.query('insert into riscgate.riscgate_migrations values ($1)', [folderMillis]);
  }
}

export function postgresState(url: string): Promise<DatabaseState> {
  return withClient(url, 'DATABASE_URL', async (client) =>
    stateOf(readMigrations('postgres'), await appliedStamps(client)),
  );
}
