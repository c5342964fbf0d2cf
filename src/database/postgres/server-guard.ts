import { readMigrations } from '../migrations.js';
import { requireOwnSchema, unavailableError } from '../schema-guard.js';
import type { Connection } from './pool.js';

const KNOWN = readMigrations('postgres');

/** Columns for any query to select, so that its answer says what kind of server gave it. */
export const SERVER_STATE = `current_setting('transaction_read_only')::boolean as standby,
  (select count(*)::int from riscgate.riscgate_migrations
    where breaking or stamp <= ${KNOWN.at(-1)?.stamp}) as migrations`;

export interface ServerState {
  standby: boolean;
  migrations: number;
}

/**
 * A standby may lag, so no answer comes from one. Its connection is dropped, so that the next one
 * may reach the primary.
 */
export function requireUsableServer(
  { standby, migrations }: ServerState,
  connection: Connection,
): void {
  if (standby) {
    connection.discard = true;
    throw unavailableError(
      'DATABASE_URL leads to a standby, or to a read-only server. riscgate answers only from the primary.',
    );
  }
  requireOwnSchema(migrations, KNOWN.length);
}
