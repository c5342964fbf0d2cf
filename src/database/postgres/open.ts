import pg from 'pg';
import { describeError, SetupError } from '../../domain/errors.js';
import { SECOND } from '../../domain/time.js';
import {
  readMigrations,
  stateOf,
  toAppliedMigration,
  type AppliedMigration,
  type DatabaseState,
} from '../migrations.js';

export const DEADLOCK = '40P01';

/** PostgreSQL's code for an error, which drizzle may have wrapped. */
export function sqlState(error: unknown): string {
  const { code, cause } = error as { code?: string; cause?: { code?: string } };
  return code ?? cause?.code ?? '';
}

/** The remedy, if this is a failure of TLS. pg reads `sslmode` more strictly than psql does. */
export function explainTls(error: unknown, label: string): SetupError | undefined {
  const reason = describeError(error);
  if (!/certificate|\bSSL\b|\bTLS\b|no encryption|\.(crt|pem)\b/i.test(reason)) return undefined;
  return new SetupError(
    `${label}: cannot use PostgreSQL with these TLS settings (${reason}). Add ?sslmode=verify-full&sslrootcert=<the path of your provider's CA file>, and use the host name that is in the server's certificate.`,
  );
}

/** The server, the database or the role has reached its limit of connections. */
export function isTooManyConnections(error: unknown): boolean {
  return error instanceof pg.DatabaseError && error.code === '53300';
}

export function explainTooMany(error: unknown): string {
  return `PostgreSQL refused a connection (${describeError(error)}). Lower DATABASE_POOL_SIZE until all processes together stay within its limit, those of a rolling deploy included.`;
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
    if (isTooManyConnections(error)) throw new SetupError(`${label}: ${explainTooMany(error)}`);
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

export async function appliedMigrations(client: pg.Client): Promise<AppliedMigration[]> {
  const { rowCount } = await client.query(
    "select from pg_tables where schemaname = 'riscgate' and tablename = 'riscgate_migrations'",
  );
  if (!rowCount) return [];
  const { rows } = await client.query<{ stamp: string }>(
    'select * from riscgate.riscgate_migrations',
  );
  return rows.map(toAppliedMigration);
}

export function postgresState(url: string): Promise<DatabaseState> {
  return withClient(url, 'DATABASE_URL', async (client) => {
    // A breaking migration keeps the table locked while it runs.
    await client.query(`begin; set local lock_timeout = '15s';
      set local idle_in_transaction_session_timeout = '10s'`);
    const applied = await appliedMigrations(client);
    await client.query('commit');
    return stateOf(readMigrations('postgres'), applied);
  });
}
