import { resolve as resolvePath } from 'node:path';
import { SECOND } from '../../domain/time.js';
import type { Driver } from '../driver.js';
import { begin, type Operations } from '../operations.js';
import { followChanges } from './changes.js';
import { emptyLog } from './empty-log.js';
import { connect, prepareFile } from './open.js';
import { runnerFor } from './run.js';
import { guard, identify } from './same-file.js';
import { createWriter } from './writer.js';

export async function openSqlite(file: string, operations: Operations): Promise<Driver> {
  // A host app may change its working directory later.
  const path = resolvePath(file);
  await prepareFile(path);
  const reader = connect(path, 2 * SECOND);
  // The log exists from the first read on.
  const changes = followChanges(reader);
  const identity = identify(path);
  const { files, schema } = guard(reader, path, identity);
  const run = runnerFor(reader);
  const writer = createWriter({ path, identity, operationsUrl: operations.url });

  const snapshot = reader.transaction((work: () => unknown) => {
    schema();
    return work();
  });
  const read = <Result>(work: () => Result): Promise<Result> =>
    new Promise((resolve) => {
      files();
      resolve(snapshot(work) as Result);
    });

  return {
    read: (call) => read(() => run(begin(operations, call))),
    // The thread reports only text. The read throws again what the caller should be told.
    write: (call) =>
      writer.write(call).catch((error: unknown) =>
        read(() => {
          throw error;
        }),
      ),
    catchUp: (reads) => read(() => [changes(), reads.map((start) => run(start()))]),
    async close() {
      await writer.close();
      // Otherwise the next start would apply our log to the file that took the place of ours.
      if (reader.open && identify(path) !== identity) emptyLog(reader);
      reader.close();
    },
  };
}
