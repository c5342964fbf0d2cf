import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { readMigrationFiles, type MigrationMeta } from 'drizzle-orm/migrator';
import { SetupError } from '../domain/errors.js';
import type { Log } from '../domain/log.js';
import { SECOND } from '../domain/time.js';

const MAX_WAIT = 30 * SECOND;

export function readMigrations(dialect: 'sqlite' | 'postgres'): MigrationMeta[] {
  const folder = new URL(`../../drizzle/${dialect}`, import.meta.url);
  return readMigrationFiles({ migrationsFolder: fileURLToPath(folder) });
}

/**
 * The migrations still to run, given the stamps of those applied. drizzle's own runner compares
 * only the newest stamp, so it would skip an earlier one in silence and accept a newer database.
 */
export function pendingMigrations(known: MigrationMeta[], applied: number[]): MigrationMeta[] {
  const stamps = known.map(({ folderMillis }) => folderMillis);
  if (applied.some((stamp) => !stamps.includes(stamp))) {
    throw new SetupError(
      'DATABASE_URL names a database from a newer release of riscgate. It was left untouched: upgrade riscgate, or restore a backup.',
    );
  }
  return known.filter(({ folderMillis }) => !applied.includes(folderMillis));
}

export type DatabaseState = 'missing' | 'outdated' | 'current';

export function stateOf(known: MigrationMeta[], applied: number[]): DatabaseState {
  if (applied.length === 0) return 'missing';
  return pendingMigrations(known, applied).length > 0 ? 'outdated' : 'current';
}

/** Repeats `attempt`, which gives undefined while another process holds the lock, up to a deadline. */
export async function waitToMigrate<Result>(
  attempt: () => Promise<Result | undefined> | Result | undefined,
  log?: Log,
): Promise<Result> {
  const deadline = performance.now() + MAX_WAIT;
  const seconds = MAX_WAIT / SECOND;
  for (let attempts = 1; ; attempts++) {
    const result = await attempt();
    if (result !== undefined) return result;
    if (performance.now() > deadline) {
      throw new SetupError(
        `DATABASE_URL: another process has held the lock for migrations for ${seconds} s. Let it finish, or end it if it is frozen, and start again.`,
      );
    }
    // Processes that merely start together are done before this.
    if (attempts === 5)
      log?.warn({ seconds }, `Waiting up to ${seconds} s for another process's migration.`);
    await sleep(100);
  }
}
