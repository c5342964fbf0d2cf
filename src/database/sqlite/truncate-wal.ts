// Truncates the WAL regularly, so that erased data leaves the disk. `secure_delete` overwrites a
// deleted row, but only in a new copy of its page in the WAL. The old copies stay, in the WAL and
// in the database file, until a checkpoint truncates the WAL.
import { MINUTE, SECOND } from '../../domain/time.js';
import type { Connection } from './library.js';

const AFTER_ERASURE = SECOND;
const AFTER_ANY_WRITE = MINUTE;

/** False if a reader or another writer was in the way. It waits only a moment, as writes wait for it. */
export function truncateWal(connection: Connection): boolean {
  const busyTimeout = connection.pragma('busy_timeout', { simple: true }) as number;
  try {
    connection.pragma('busy_timeout = 50');
    return connection.pragma('wal_checkpoint(truncate)', { simple: true }) === 0;
  } catch {
    return false;
  } finally {
    connection.pragma(`busy_timeout = ${busyTimeout}`);
  }
}

/** Gives a function to call after each commit, which schedules the next truncation. */
export function scheduleWalTruncation(connection: Connection, isOurs: () => boolean): () => void {
  let timer: NodeJS.Timeout | undefined;
  let dueAt = Infinity;

  function truncateWithin(delay: number): void {
    if (performance.now() + delay >= dueAt) return;
    dueAt = performance.now() + delay;
    clearTimeout(timer);
    timer = setTimeout(() => {
      dueAt = Infinity;
      if (connection.open && isOurs() && !truncateWal(connection)) truncateWithin(AFTER_ERASURE);
    }, delay).unref();
  }

  connection.function('note_erasure', () => truncateWithin(AFTER_ERASURE));
  connection.exec(
    'create temp trigger erased after delete on accounts begin select note_erasure(); end',
  );
  // The last process may have been killed straight after an erasure.
  truncateWithin(5 * AFTER_ERASURE);
  return () => truncateWithin(AFTER_ANY_WRITE);
}
