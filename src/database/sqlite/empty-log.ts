// `secure_delete` overwrites a deleted row, but only in a new copy of its page in the log. The old
// copies stay, in the log and in the file, until the log is checkpointed and cut back.
import { MINUTE, SECOND } from '../../domain/time.js';
import type { Connection } from './library.js';

const AFTER_ERASURE = SECOND;
const AFTER_ANY_WRITE = MINUTE;

/** False if a reader or another writer was in the way. It waits only a moment, as writes wait for it. */
export function emptyLog(connection: Connection): boolean {
  const patience = connection.pragma('busy_timeout', { simple: true }) as number;
  try {
    connection.pragma('busy_timeout = 50');
    return connection.pragma('wal_checkpoint(truncate)', { simple: true }) === 0;
  } catch {
    return false;
  } finally {
    connection.pragma(`busy_timeout = ${patience}`);
  }
}

/** Gives a function to call after each commit, which sees that the log is emptied in time. */
export function keepLogEmptied(connection: Connection, isOurs: () => boolean): () => void {
  let timer: NodeJS.Timeout | undefined;
  let dueAt = Infinity;

  function emptyWithin(delay: number): void {
    if (performance.now() + delay >= dueAt) return;
    dueAt = performance.now() + delay;
    clearTimeout(timer);
    timer = setTimeout(() => {
      dueAt = Infinity;
      if (connection.open && isOurs() && !emptyLog(connection)) emptyWithin(AFTER_ERASURE);
    }, delay).unref();
  }

  connection.function('note_erasure', () => emptyWithin(AFTER_ERASURE));
  connection.exec(
    'create temp trigger erased after delete on accounts begin select note_erasure(); end',
  );
  // The last process may have been killed straight after an erasure.
  emptyWithin(5 * AFTER_ERASURE);
  return () => emptyWithin(AFTER_ANY_WRITE);
}
