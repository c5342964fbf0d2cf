// A migration or a restore can change the schema under a running process, which must then answer
// 503.
import { RiscgateError } from '../domain/errors.js';

/** A 503 whose cause the caller may see. */
export function unavailableError(cause: string): RiscgateError {
  return new RiscgateError('store_unavailable', cause);
}

export function olderSchema(): RiscgateError {
  return unavailableError(
    'The database has gone back to an older release. Restart riscgate to migrate it.',
  );
}

/**
 * Every read and write makes this check, since a migration or a restore can come at any time.
 * `applied` counts the database's migrations, less the compatible ones of later releases.
 */
export function requireOwnSchema(applied: number, known: number): void {
  if (applied > known)
    throw unavailableError(
      'A newer release of riscgate has migrated the database. Replace this process.',
    );
  if (applied < known) throw olderSchema();
}
