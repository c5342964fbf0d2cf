import { resolve as resolvePath } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../domain/time.js';
import type { Driver } from '../driver.js';
import { begin, type Call, type Operations } from '../operations.js';
import { followChanges } from './changes.js';
import { cannotOpen, connect, prepareFile } from './open.js';
import { dropSpentNote, pairAt, writeNote } from './pair.js';
import { runnerFor } from './run.js';
import { guard, takeLogAway } from './same-file.js';
import { createThread, type Thread } from './thread.js';

export async function openSqlite(file: string, operations: Operations): Promise<Driver> {
  // A host app may change its working directory later.
  const path = resolvePath(file);
  await prepareFile(path);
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
  const { files, schema } = guard(reader, pair);
  const run = runnerFor(reader);
  const data = { pair, operationsUrl: operations.url };
  const writer = createThread({ ...data, writes: true });
  const slowReader = createThread({ ...data, writes: false });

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
    async close() {
      await Promise.all([writer.close(), slowReader.close()]);
      for (let tries = 0; tries < 30 && !takeLogAway(reader, pair); tries++) await sleep(50);
      reader.close();
      dropSpentNote(pair);
    },
  };
}
