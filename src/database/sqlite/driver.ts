import { resolve as resolvePath } from 'node:path';
import type { Log } from '../../domain/log.js';
import { SECOND } from '../../domain/time.js';
import type { Driver } from '../driver.js';
import { begin, type Call, type Operations } from '../operations.js';
import { followChanges } from './changes.js';
import { cannotOpen, connect, prepareFile } from './open.js';
import { dropSpentNote, pairAt, writeNote } from './pair.js';
import { runnerFor } from './run.js';
import { guard, takeLogAway } from './same-file.js';
import { createThread, type Thread } from './thread.js';

/** More than a thread may wait for a lock. */
const PATIENCE_AT_CLOSE = 5 * SECOND;

export async function openSqlite(file: string, operations: Operations, log: Log): Promise<Driver> {
  // A host app may change its working directory later.
  const path = resolvePath(file);
  if ((await prepareFile(path, log)) === 'missing') {
    log.warn(
      { path },
      `DATABASE_URL named no database, so a new, empty one was made at ${path}. If riscgate has run before, that database and its revocations are elsewhere: stop, and correct DATABASE_URL or the volume.`,
    );
  }
  const opened = pairAt(path);
  const reader = connect(path, 2 * SECOND);
  // The log exists from the first read on.
  const changes = followChanges(reader);
  const pair = { ...opened, log: pairAt(path).log };
  try {
    writeNote(pair);
  } catch (error) {
    reader.close();
    throw cannotOpen(path, error);
  }
  const run = runnerFor(reader);
  const data = { pair, operationsUrl: operations.url };
  const writer = createThread({ ...data, writes: true });
  const slowReader = createThread({ ...data, writes: false });

  let giveUpAt = Infinity;
  async function closeAll(): Promise<void> {
    await Promise.all([writer.close(), slowReader.close()]);
    // The folder may be out of reach. Whatever is left there, the next start looks at it.
    await takeLogAway(reader, pair, () => performance.now() < giveUpAt).catch(() => undefined);
    reader.close();
    dropSpentNote(pair);
  }
  let closing: Promise<void> | undefined;
  const shut = (): Promise<void> => (closing ??= closeAll());
  // At once: if our file came back first, SQLite's close would delete whichever log it then had.
  const { files, schema } = guard(reader, pair, shut);

  const snapshot = reader.transaction((work: () => unknown) => {
    schema();
    return work();
  });
  const read = <Result>(work: () => Result): Promise<Result> =>
    new Promise((resolve) => {
      files();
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
      giveUpAt = performance.now() + PATIENCE_AT_CLOSE;
      return shut();
    },
  };
}
