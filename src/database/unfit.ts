// A database that answers is not always one whose answers we can pass on.
import { RiscgateError } from '../domain/errors.js';

/** A 503 whose cause the caller may see. */
export function unfit(cause: string): RiscgateError {
  return new RiscgateError('store_unavailable', cause);
}

export function olderSchema(): RiscgateError {
  return unfit('The database has gone back to an older release. Restart riscgate to migrate it.');
}

/**
 * Every read and write makes this check, since a migration or a restore can come at any time.
 * `applied` counts the database's migrations, less the compatible ones of later releases.
 */
export function requireOwnSchema(applied: number, known: number): void {
  if (applied > known)
    throw unfit('A newer release of riscgate has migrated the database. Replace this process.');
  if (applied < known) throw olderSchema();
}
