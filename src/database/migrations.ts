// A migration is compatible unless its file is marked as breaking. A release goes on serving from a
// database that has later, compatible migrations, which is what a rolling deploy and a rollback need.
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { readMigrationFiles } from 'drizzle-orm/migrator';
import { SetupError } from '../domain/errors.js';
import type { Logger } from '../domain/logger.js';
import { SECOND } from '../domain/time.js';

export type Dialect = 'sqlite' | 'postgres';

/** A row of the table `riscgate_migrations`. */
export interface AppliedMigration {
  /** The time at which the migration was written, which identifies and orders it. */
  stamp: number;
  /** Whether a release that does not know this migration must stop answering. */
  breaking: boolean;
}

export interface Migration extends AppliedMigration {
  statements: string[];
}

/** `newer` has all our migrations, and compatible ones from a later release. */
export type DatabaseState = 'missing' | 'outdated' | 'current' | 'newer';

const MAX_WAIT = 30 * SECOND;

export function readMigrations(dialect: Dialect): Migration[] {
  const folder = new URL(`../../drizzle/${dialect}`, import.meta.url);
  return readMigrationFiles({ migrationsFolder: fileURLToPath(folder) }).map((file) => ({
    stamp: file.folderMillis,
    breaking: /^-- BREAKING\b/m.test(file.sql.join('\n')),
    statements: file.sql,
  }));
}

/** Reads a row from either database. Version 0.1.0 had no column `breaking`. */
export function toAppliedMigration(row: { stamp: unknown; breaking?: unknown }): AppliedMigration {
  return { stamp: Number(row.stamp), breaking: Boolean(row.breaking ?? true) };
}

/**
 * The migrations still to run. drizzle's own runner compares only the newest stamp, so it would
 * skip an earlier one in silence and accept any newer database.
 */
export function pendingMigrations(known: Migration[], applied: AppliedMigration[]): Migration[] {
  const pending = known.filter(({ stamp }) => !applied.some((row) => row.stamp === stamp));
  const unknown = applied.filter((row) => !known.some(({ stamp }) => stamp === row.stamp));
  // A database that lacks some of ours and has others has a history that this release cannot continue.
  if (unknown.some(({ breaking }) => breaking || pending.length > 0)) {
    throw new SetupError(
      'DATABASE_URL names a database from a newer release of riscgate, which this one cannot use. It was left untouched: upgrade riscgate, or restore a backup.',
    );
  }
  return pending;
}

export function stateOf(known: Migration[], applied: AppliedMigration[]): DatabaseState {
  if (applied.length === 0) return 'missing';
  if (pendingMigrations(known, applied).length > 0) return 'outdated';
  return applied.length > known.length ? 'newer' : 'current';
}

/** Repeats `attempt`, which gives undefined while it cannot get its locks, up to a deadline. */
export async function waitToMigrate<Result>(
  attempt: (number: number) => Promise<Result | undefined> | Result | undefined,
  log?: Logger,
): Promise<Result> {
  const deadline = performance.now() + MAX_WAIT;
  const seconds = MAX_WAIT / SECOND;
  for (let attempts = 1; ; attempts++) {
    const result = await attempt(attempts);
    if (result !== undefined) return result;
    if (performance.now() > deadline) {
      throw new SetupError(
        `DATABASE_URL: another process has held a lock that the migration needs for ${seconds} s. It may be migrating, making a backup, or frozen. Let it finish or end it, and start again.`,
      );
    }
    // Processes that merely start together are done before this.
    if (attempts === 5)
      log?.warn({ seconds }, `Waiting up to ${seconds} s for a lock, in order to migrate.`);
    await sleep(100);
  }
}
