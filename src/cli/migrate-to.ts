import type { Command } from 'commander';
import { SetupError } from '../domain/errors.js';
import { SECOND } from '../domain/time.js';
import { isPostgresUrl } from '../domain/url.js';
import { report, reporting, type Output } from './command.js';
import { requireCurrent, settings } from './deployment.js';

async function migrateTo(url: string, output: Output, command: Command): Promise<void> {
  if (!isPostgresUrl(url))
    command.error('error: the target must look like postgres://user@host/database');
  const { databaseUrl } = settings();
  if (isPostgresUrl(databaseUrl)) {
    throw new SetupError('DATABASE_URL must still name the SQLite file. Change it after the copy.');
  }
  if ((await requireCurrent(databaseUrl)) === 'newer') {
    throw new SetupError(
      'A newer release of riscgate has added to this database, and this one would not copy all of it. Run migrate-to with that release.',
    );
  }

  const { copyToPostgres } = await import('../database/copy.js');
  let shownAt = 0;
  const counts = await copyToPostgres(databaseUrl, url, (table, copied, total) => {
    if (copied < total && Date.now() - shownAt < SECOND) return;
    shownAt = Date.now();
    console.error(`${table}: ${copied} of ${total}`);
  });
  const rows = Object.values(counts).reduce((sum, count) => sum + count);
  report(output, { counts }, [
    `Copied ${rows} rows, and every table's count matches. Now point DATABASE_URL at PostgreSQL.`,
  ]);
}

export function addMigrateTo(program: Command): void {
  reporting(
    program,
    'migrate-to <postgres-url>',
    'copy a stopped SQLite deployment, whole, into an empty PostgreSQL database',
    'PGPASSWORD=… riscgate migrate-to postgres://riscgate@db.example.com/riscgate',
  ).action(migrateTo);
}
