import { readMigrations } from '../migrations.js';
import { requireOwnSchema, unfit } from '../unfit.js';
import type { Connection } from './pool.js';

const KNOWN = readMigrations('postgres');

/** Columns for any query to select, so that its answer says what kind of server gave it. */
export const FITNESS = `current_setting('transaction_read_only')::boolean as standby,
  (select count(*)::int from riscgate.riscgate_migrations
    where breaking or stamp <= ${KNOWN.at(-1)?.stamp}) as migrations`;

export interface Fitness {
  standby: boolean;
  migrations: number;
}

/** A standby may lag, so no answer comes from one. Its connection is dropped, to dial again. */
export function requireFit({ standby, migrations }: Fitness, connection: Connection): void {
  if (standby) {
    connection.spoilt = true;
    throw unfit(
      'DATABASE_URL leads to a standby, or to a read-only server. riscgate answers only from the primary.',
    );
  }
  requireOwnSchema(migrations, KNOWN.length);
}
