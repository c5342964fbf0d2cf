import { fileURLToPath } from 'node:url';
import { readMigrationFiles, type MigrationMeta } from 'drizzle-orm/migrator';
import { SetupError } from '../domain/errors.js';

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
