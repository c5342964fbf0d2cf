// SQLite keeps to the files that it opened. If someone moves others into their place, it goes on
// reading and acknowledging writes in files that no other process, and no restart, will see.
import { rmSync, statSync, type BigIntStats } from 'node:fs';
import { readMigrations } from '../migrations.js';
import { requireOwnSchema, unfit } from '../unfit.js';
import { emptyLog } from './empty-log.js';
import type { Connection } from './library.js';

const stat = (path: string): BigIntStats | undefined =>
  statSync(path, { bigint: true, throwIfNoEntry: false });

/** Names the files that are at this path now: the database and its log. */
export function identify(path: string, file = stat(path)): string {
  return `${file?.ino} ${stat(`${path}-wal`)?.ino}`;
}

/** No restart is this quick. */
const JUST_NOW = 300;

/**
 * The next start would apply our log to the file that took the place of ours. So the log goes into
 * our own file and is removed, unless a process that started since has already written to it.
 */
function takeLogAway(
  connection: Connection,
  path: string,
  identity: string,
  noticedAtOnce: boolean,
): void {
  const [file, log] = [stat(path), stat(`${path}-wal`)];
  if (!log || !identity.endsWith(` ${log.ino}`)) return;
  const onlyOurs = noticedAtOnce || !file || log.mtimeNs <= file.ctimeNs;
  if (onlyOurs && emptyLog(connection))
    for (const suffix of ['-shm', '-wal']) rmSync(path + suffix, { force: true });
}

export interface Guard {
  /** Throws unless the files are still those of `identity`. */
  files: () => void;
  /** Throws unless the schema is this release's. Call it inside the transaction that relies on that. */
  schema: () => void;
}

export function guard(connection: Connection, path: string, identity: string): Guard {
  const applied = connection
    .prepare<[], number>('select count(*) from riscgate_migrations')
    .pluck();
  const known = readMigrations('sqlite').length;
  let writtenAt = stat(path)?.ctimeNs;
  let goodAt = 0;
  return {
    files() {
      const file = stat(path);
      if (identify(path, file) !== identity) {
        takeLogAway(connection, path, identity, Date.now() - goodAt < JUST_NOW);
        throw unfit(
          'The SQLite file was replaced or deleted while in use. Restart riscgate, and use `riscgate restore` next time.',
        );
      }
      goodAt = Date.now();
      // Usually a checkpoint wrote it. If a copy did, SQLite would keep pages of the old contents.
      if (writtenAt !== file?.ctimeNs) connection.pragma('shrink_memory');
      writtenAt = file?.ctimeNs;
    },
    schema: () => requireOwnSchema(applied.get() ?? 0, known),
  };
}
