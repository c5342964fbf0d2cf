import { SECOND } from '../../domain/time.js';
import type { Driver, Op } from '../query.js';
import { isBusy, type Connection } from './open.js';
import { runnerFor } from './run.js';

const LOCK_PATIENCE = 5 * SECOND;

interface Write {
  start: () => Op<unknown>;
  resolve: (result: never) => void;
  reject: (error: unknown) => void;
  deadline: number;
}

/** All writes waiting in one turn of the event loop share one transaction, and so one sync. */
export function groupCommit(connection: Connection): Driver['write'] {
  const run = runnerFor(connection);
  const transaction = connection.transaction((writes: Write[]) =>
    writes.map(({ start }) => run(start())),
  );
  let waiting: Write[] = [];

  function commit(writes: Write[]): void {
    try {
      // Immediate: a deferred transaction fails outright beside another process's write.
      const results = transaction.immediate(writes);
      writes.forEach(({ resolve }, index) => resolve(results[index] as never));
    } catch (error) {
      if (isBusy(error)) waitForLock(writes, error);
      // One bad write must not fail its neighbours: each gets a transaction of its own.
      else if (writes.length > 1) writes.forEach((write) => commit([write]));
      else writes[0]?.reject(error);
    }
  }

  // SQLite's own waiting would block the event loop, and with it every session check.
  function waitForLock(writes: Write[], error: unknown): void {
    for (const write of writes) {
      if (performance.now() > write.deadline) write.reject(error);
      else if (waiting.push(write) === 1) setTimeout(flush, 1);
    }
  }

  function flush(): void {
    const writes = waiting;
    waiting = [];
    commit(writes);
  }

  return (start) =>
    new Promise((resolve, reject) => {
      const write = { start, resolve, reject, deadline: performance.now() + LOCK_PATIENCE };
      if (waiting.push(write) === 1) setImmediate(flush);
    });
}
