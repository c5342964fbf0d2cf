// SQLite keeps to the files that it opened. If someone moves others into their place, it goes on
// reading and acknowledging writes in files that no other process, and no restart, will see.
import { rmSync } from 'node:fs';
import { readMigrations } from '../migrations.js';
import { requireOwnSchema, unfit } from '../unfit.js';
import { emptyLog } from './empty-log.js';
import type { Connection } from './library.js';
import { isInPlace, ownerOfLog, stat, type Pair } from './pair.js';

/**
 * If our log lies beside another file, it goes into our own file and is removed, so that the next
 * start need not refuse. False if someone who is using the log was in the way.
 */
export function takeLogAway(connection: Connection, { real, file, log }: Pair): boolean {
  const isStranded = (): boolean =>
    stat(real)?.ino !== file && stat(`${real}-wal`)?.ino === log && ownerOfLog(real) === file;
  if (!isStranded()) return true;
  if (!emptyLog(connection)) return false;
  // Another process may have done the same meanwhile, and a new one made a log of its own.
  if (isStranded()) for (const end of ['-shm', '-wal']) rmSync(real + end, { force: true });
  return true;
}

export interface Guard {
  /** Throws unless the files are still those of the pair. */
  files: () => void;
  /** Throws unless the schema is this release's. Call it inside the transaction that relies on that. */
  schema: () => void;
}

export function guard(connection: Connection, pair: Pair): Guard {
  const applied = connection
    .prepare<[], number>('select count(*) from riscgate_migrations')
    .pluck();
  const known = readMigrations('sqlite').length;
  let writtenAt = stat(pair.path)?.ctimeNs;
  return {
    files() {
      const file = stat(pair.path);
      if (!isInPlace(pair, file)) {
        takeLogAway(connection, pair);
        throw unfit(
          'The SQLite file was replaced or deleted while in use. Restart riscgate, and use `riscgate restore` next time.',
        );
      }
      // Usually a checkpoint wrote it. If a copy did, SQLite would keep pages of the old contents.
      if (writtenAt !== file?.ctimeNs) connection.pragma('shrink_memory');
      writtenAt = file?.ctimeNs;
    },
    schema: () => requireOwnSchema(applied.get() ?? 0, known),
  };
}
