// Compares inodes around each transaction. SQLite keeps using the files that it opened. If someone
// moves others into their place, it goes on reading and acknowledging writes in files that no other
// process, and no restart, will see.
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Statement } from 'better-sqlite3';
import { readMigrations } from '../migrations.js';
import { requireOwnSchema, unavailableError } from '../schema-guard.js';
import type { Connection } from './library.js';
import { isInPlace, ownerOfWal, stat, type DatabaseFiles } from './sidecar.js';
import { truncateWal } from './truncate-wal.js';

/** Our WAL lies beside another file, or none, and no process has adopted it for that file. */
function isWalOrphaned({ realPath, file, wal }: DatabaseFiles): boolean {
  const isOurs = ownerOfWal(realPath)?.startsWith(`${file}@`) ?? true;
  return isOurs && stat(realPath)?.ino !== file && stat(`${realPath}-wal`)?.ino === wal;
}

/** Checkpoints an orphaned WAL into our own file and removes it, so that the next start succeeds. */
export async function removeOrphanedWal(
  connection: Connection,
  files: DatabaseFiles,
  mayWait: () => boolean,
): Promise<void> {
  // Others who use the WAL are in the way, until they too notice the swap.
  while (isWalOrphaned(files) && mayWait()) {
    // One of them may have removed it meanwhile, and a new process made a WAL of its own.
    if (truncateWal(connection) && isWalOrphaned(files)) {
      for (const suffix of ['-shm', '-wal']) rmSync(files.realPath + suffix, { force: true });
      return;
    }
    await sleep(50);
  }
}

export interface Guard {
  /**
   * Throws unless the paths still lead to the files that we opened, and always once `onReplaced`
   * was called.
   */
  checkFiles: () => void;
  /** Throws unless the schema suits this release. Call it inside the transaction that relies on that. */
  checkSchema: () => void;
}

export function guard(
  connection: Connection,
  files: DatabaseFiles,
  onReplaced?: () => unknown,
): Guard {
  const known = readMigrations('sqlite');
  const count = (rows: string): Statement<[], number> =>
    connection.prepare<[], number>(`select count(*) from ${rows}`).pluck();
  const all = count('riscgate_migrations');
  const ownOrBreaking = count(
    `riscgate_migrations where breaking or stamp <= ${known.at(-1)?.stamp}`,
  );
  let writtenAt = stat(files.path)?.ctimeNs;
  let replaced = false;
  return {
    checkFiles() {
      const file = stat(files.path);
      if (replaced || !isInPlace(files, file)) {
        replaced = !!onReplaced;
        onReplaced?.();
        throw unavailableError(
          'The SQLite file was replaced or deleted while in use. Restart riscgate, and use `riscgate restore` next time.',
        );
      }
      // Usually a checkpoint wrote it. If a copy did, SQLite would keep pages of the old contents.
      if (writtenAt !== file?.ctimeNs) connection.pragma('shrink_memory');
      writtenAt = file?.ctimeNs;
    },
    checkSchema() {
      // The plain count is quicker, and also works once the database has gone back to version 0.1.0.
      const applied = all.get() ?? 0;
      requireOwnSchema(applied > known.length ? (ownOrBreaking.get() ?? 0) : applied, known.length);
    },
  };
}
