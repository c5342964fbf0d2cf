import pg from 'pg';
import { describeError, SetupError } from '../../domain/errors.js';
import { SECOND } from '../../domain/time.js';
import { pendingMigrations, readMigrations, stateOf, type DatabaseState } from '../migrations.js';

/** The remedy, if this is a failure of TLS. pg reads `sslmode` more strictly than psql does. */
export function explainTls(error: unknown, label: string): SetupError | undefined {
  const reason = describeError(error);
  if (!/certificate|\bSSL\b|\bTLS\b|no encryption|\.(crt|pem)\b/i.test(reason)) return undefined;
  return new SetupError(
    `${label}: cannot use PostgreSQL with these TLS settings (${reason}). Add ?sslmode=verify-full&sslrootcert=<the path of your provider's CA file>, and use the host name that is in the server's certificate.`,
  );
}

/** One connection with no time limit on its queries, for work that may be long. */
export async function withClient<Result>(
  url: string,
  label: string,
  use: (client: pg.Client) => Promise<Result>,
): Promise<Result> {
  let client: pg.Client | undefined;
  try {
    client = new pg.Client({
      connectionString: url,
      connectionTimeoutMillis: 5 * SECOND,
      fallback_application_name: 'riscgate',
    });
    // The query in progress is told of the same error.
    client.on('error', () => undefined);
    await client.connect();
    return await use(client);
  } catch (error) {
    if (error instanceof SetupError) throw error;
    throw (
      explainTls(error, label) ??
      new SetupError(
        `${label}: cannot use PostgreSQL (${describeError(error)}). Check that it is running, that the database exists, and that this user owns the schema riscgate or may create it.`,
      )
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
  const applied = await appliedStamps(client);
  const pending = pendingMigrations(readMigrations('postgres'), applied);
  // Every transaction of ours reads this table, so older processes finish theirs, and then see the change.
  // They queue behind this lock, so it is not waited for without end.
  if (pending.length > 0 && applied.length > 0)
    await client.query(`set local lock_timeout = '15s'; set local idle_in_transaction_session_timeout = '1min';
      lock table riscgate.riscgate_migrations`);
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

export function postgresState(url: string): Promise<DatabaseState> {
  return withClient(url, 'DATABASE_URL', async (client) =>
    stateOf(readMigrations('postgres'), await appliedStamps(client)),
  );
}
