import { resolve as resolvePath } from 'node:path';
import type { Logger } from '../../domain/logger.js';
import { SECOND } from '../../domain/time.js';
import type { Driver } from '../driver.js';
import { begin, type Call, type Operations } from '../operations.js';
import { followChanges } from './changes.js';
import { guard, removeOrphanedWal } from './file-guard.js';
import { cannotOpen, connect, prepareFile } from './open.js';
import { runnerFor } from './run.js';
import { filesAt, removeStaleSidecar, writeSidecar } from './sidecar.js';
import { createThread, type Thread } from './thread.js';

/** More than a thread may wait for a lock. */
const CLOSE_TIMEOUT = 5 * SECOND;

export async function openSqlite(
  file: string,
  operations: Operations,
  log: Logger,
): Promise<Driver> {
  // A host app may change its working directory later.
  const path = resolvePath(file);
  if ((await prepareFile(path, log)) === 'missing') {
    log.warn(
      { path },
      `DATABASE_URL named no database, so a new, empty one was made at ${path}. If riscgate has run before, that database and its revocations are elsewhere: stop, and correct DATABASE_URL or the volume.`,
    );
  }
  const opened = filesAt(path);
  const reader = connect(path, 2 * SECOND);
  // The WAL exists from the first read on.
  const changes = followChanges(reader);
  const files = { ...opened, wal: filesAt(path).wal };
  try {
    writeSidecar(files);
  } catch (error) {
    reader.close();
    throw cannotOpen(path, error);
  }
  const run = runnerFor(reader);
  const data = { files, operationsUrl: operations.url };
  const writer = createThread({ ...data, writes: true });
  const slowReader = createThread({ ...data, writes: false });

  let giveUpAt = Infinity;
  async function closeAll(): Promise<void> {
    await Promise.all([writer.close(), slowReader.close()]);
    // The folder may be out of reach. Whatever is left there, the next start looks at it.
    await removeOrphanedWal(reader, files, () => performance.now() < giveUpAt).catch(
      () => undefined,
    );
    reader.close();
    removeStaleSidecar(files);
  }
  let closing: Promise<void> | undefined;
  const closeOnce = (): Promise<void> => (closing ??= closeAll());
  // At once: if our file came back first, SQLite's close would delete whichever WAL it then had.
  const { checkFiles, checkSchema } = guard(reader, files, closeOnce);

  const snapshot = reader.transaction((work: () => unknown) => {
    checkSchema();
    return work();
  });
  const read = <Result>(work: () => Result): Promise<Result> =>
    new Promise((resolve) => {
      checkFiles();
      resolve(snapshot(work) as Result);
    });

  // A thread reports only text. The read throws again what the caller should be told.
  const on = (thread: Thread, call: Call): Promise<unknown> =>
    thread.run(call).catch((error: unknown) =>
      read(() => {
        throw error;
      }),
    );

  return {
    read: (call) =>
      operations.slow?.[call.name]
        ? on(slowReader, call)
        : read(() => run(begin(operations, call))),
    write: (call) => on(writer, call),
    catchUp: (reads) => read(() => [changes(), reads.map((start) => run(start()))]),
    close() {
      giveUpAt = performance.now() + CLOSE_TIMEOUT;
      return closeOnce();
    },
  };
}
