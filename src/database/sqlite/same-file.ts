// SQLite keeps to the files that it opened. If someone moves others into their place, it goes on
// reading and acknowledging writes in files that no other process, and no restart, will see.
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Statement } from 'better-sqlite3';
import { readMigrations } from '../migrations.js';
import { requireOwnSchema, unfit } from '../unfit.js';
import { emptyLog } from './empty-log.js';
import type { Connection } from './library.js';
import { isInPlace, ownerOfLog, stat, type Pair } from './pair.js';

/** Our log lies beside another file, or none, and no process has adopted it for that file. */
function isStranded({ real, file, log }: Pair): boolean {
  const isOurs = ownerOfLog(real)?.startsWith(`${file}@`) ?? true;
  return isOurs && stat(real)?.ino !== file && stat(`${real}-wal`)?.ino === log;
}

/** A stranded log goes into our own file and is removed, so that the next start need not refuse. */
export async function takeLogAway(
  connection: Connection,
  pair: Pair,
  mayWait: () => boolean,
): Promise<void> {
  // Others who use the log are in the way, until they too notice the swap.
  for (; isStranded(pair) && mayWait(); await sleep(50)) {
    // One of them may have removed it meanwhile, and a new process made a log of its own.
    if (emptyLog(connection) && isStranded(pair))
      return ['-shm', '-wal'].forEach((end) => rmSync(pair.real + end, { force: true }));
  }
}

export interface Guard {
  /** Throws unless the files are those of the pair, and always once `onReplaced` was called. */
  files: () => void;
  /** Throws unless the schema suits this release. Call it inside the transaction that relies on that. */
  schema: () => void;
}

export function guard(connection: Connection, pair: Pair, onReplaced?: () => unknown): Guard {
  const known = readMigrations('sqlite');
  const count = (rows: string): Statement<[], number> =>
    connection.prepare<[], number>(`select count(*) from ${rows}`).pluck();
  const all = count('riscgate_migrations');
  const ownOrBreaking = count(
    `riscgate_migrations where breaking or stamp <= ${known.at(-1)?.stamp}`,
  );
  let writtenAt = stat(pair.path)?.ctimeNs;
  let replaced = false;
  return {
    files() {
      const file = stat(pair.path);
      if (replaced || !isInPlace(pair, file)) {
        replaced = !!onReplaced;
        onReplaced?.();
        throw unfit(
          'The SQLite file was replaced or deleted while in use. Restart riscgate, and use `riscgate restore` next time.',
        );
      }
      // Usually a checkpoint wrote it. If a copy did, SQLite would keep pages of the old contents.
      if (writtenAt !== file?.ctimeNs) connection.pragma('shrink_memory');
      writtenAt = file?.ctimeNs;
    },
    schema() {
      // The plain count is quicker, and also works once the database has gone back to version 0.1.0.
      const applied = all.get() ?? 0;
      requireOwnSchema(applied > known.length ? (ownOrBreaking.get() ?? 0) : applied, known.length);
    },
  };
}
