import type { Command } from 'commander';
import { databaseState } from '../database/store.js';
import { SetupError } from '../domain/errors.js';
import { plural } from '../domain/text.js';
import { isPostgresUrl } from '../domain/url.js';
import { report, reporting, type Output } from './command.js';
import { noDatabase, settings } from './deployment.js';

async function backup(file: string, output: Output): Promise<void> {
  const { databaseUrl } = settings();
  if (isPostgresUrl(databaseUrl))
    throw new SetupError('This copies SQLite alone. Use `pg_dump --schema riscgate`.');
  if ((await databaseState(databaseUrl)) === 'missing') throw noDatabase();
  const { backUp } = await import('../database/sqlite/backup.js');
  const bytes = backUp(databaseUrl, file);
  report(output, { file, bytes }, [`Backed up ${plural(bytes, 'byte')} to ${file}.`]);
}

export function addBackup(program: Command): void {
  const summary = 'copy the SQLite database, while it is in use, to a new file';
  reporting(program, 'backup <file>', summary, 'riscgate backup riscgate-$(date +%F).db').action(
    backup,
  );
}
