import type { Command } from 'commander';
import { requireVolume } from '../config/volume.js';
import { SetupError } from '../domain/errors.js';
import { isPostgresUrl } from '../domain/url.js';
import { revokeEveryone } from '../sessions/revoke-all.js';
import { report, reporting, type Output } from './command.js';
import { settings, withStore } from './deployment.js';

async function restore(file: string, options: Output & { keepSessions?: boolean }): Promise<void> {
  const config = settings();
  if (isPostgresUrl(config.databaseUrl)) {
    throw new SetupError(
      'This restores SQLite alone. Use pg_restore or psql, then `riscgate revoke-all`.',
    );
  }
  requireVolume(config.databaseUrl);
  const { restoreFile } = await import('../database/sqlite/restore.js');
  const previous = await restoreFile(file, config.databaseUrl, async (databaseUrl) => {
    if (options.keepSessions) return;
    const act = { actor: 'cli', note: 'A backup was restored.' };
    await withStore({ ...config, databaseUrl }, (store) => store.run(revokeEveryone, act));
  });
  report(options, { file, sessionsEnded: !options.keepSessions, previous: previous ?? null }, [
    `Restored ${file}. Blocks, erasures and events from after that backup are not in it.`,
    options.keepSessions
      ? 'Its sessions were kept, so any that have ended since are live again.'
      : 'Every session has ended.',
    ...(previous
      ? [`The database that it replaced is now ${previous}. Delete that when you are sure.`]
      : []),
  ]);
}

export function addRestore(program: Command): void {
  reporting(
    program,
    'restore <file>',
    'put a backup in place of the stopped SQLite database, and end all sessions',
    'riscgate restore riscgate-2030-01-31.db',
  )
    .option('--keep-sessions', 'keep its sessions, even those that have ended since the backup')
    .action(restore);
}
