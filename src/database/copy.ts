import { getTableName } from 'drizzle-orm';
import type pg from 'pg';
import { SetupError } from '../domain/errors.js';
import { beginMigrated } from './postgres/migrate.js';
import { withClient } from './postgres/open.js';
import type { Connection } from './sqlite/library.js';
import { openExclusive } from './sqlite/open.js';
import { tables } from './sqlite/schema.js';

const BATCH = 1000;
const TABLES: string[] = Object.values(tables).map(getTableName);
/** A server that has merely been started on the target leaves rows in these. */
const BOOKKEEPING = ['turns', 'streams', 'polls'];

export type Progress = (table: string, copied: number, total: number) => void;

async function claimEmpty(target: pg.Client): Promise<void> {
  // The copy brings its own.
  await target.query("delete from riscgate.marks where name like '% seen'");
  for (const table of TABLES) {
    await target.query(`lock table riscgate.${table}`);
    if (BOOKKEEPING.includes(table)) await target.query(`delete from riscgate.${table}`);
    const { rowCount } = await target.query(`select from riscgate.${table} limit 1`);
    if (rowCount) {
      throw new SetupError(
        `The target already holds data (${table}), and was left as it is. Name an empty database.`,
      );
    }
  }
}

async function copyTable(
  source: Connection,
  target: pg.Client,
  table: string,
  progress: Progress,
): Promise<number> {
  const total = source.prepare<[], number>(`select count(*) from ${table}`).pluck().get() ?? 0;
  const insert = `insert into riscgate.${table} select * from json_populate_recordset(null::riscgate.${table}, $1)`;
  const batch: unknown[] = [];
  let copied = 0;
  for (const row of source.prepare(`select * from ${table}`).iterate()) {
    batch.push(row);
    copied++;
    if (copied % BATCH !== 0 && copied !== total) continue;
    await target.query(insert, [JSON.stringify(batch.splice(0))]);
    progress(table, copied, total);
  }

  const { rows } = await target.query<{ count: string }>(`select count(*) from riscgate.${table}`);
  if (Number(rows[0]?.count) !== total) {
    throw new SetupError(
      `${table} has ${total} rows, but its copy has ${rows[0]?.count}. Nothing was kept.`,
    );
  }
  await target.query(`analyze riscgate.${table}`);
  return total;
}

/**
 * Copies every table, a batch at a time, and gives the counts. It is all one transaction, so an
 * interrupted copy leaves the target empty and can simply be run again.
 */
export async function copyToPostgres(
  path: string,
  url: string,
  progress: Progress,
): Promise<Record<string, number>> {
  // A server still running on the file would go on acknowledging events that the copy lacks.
  const source = openExclusive(path);
  try {
    return await withClient(url, 'The target', async (target) => {
      await beginMigrated(target);
      // Counting a large SQLite table leaves the target idle for longer than a migration may be.
      await target.query(
        "set local idle_in_transaction_session_timeout = '10min'; set local lock_timeout = '15s'",
      );
      await claimEmpty(target);
      const counts: Record<string, number> = {};
      for (const table of TABLES) counts[table] = await copyTable(source, target, table, progress);
      await target.query('commit');
      return counts;
    });
  } finally {
    source.close();
  }
}
