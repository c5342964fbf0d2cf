import { SECOND } from '../../domain/time.js';
import type { Driver } from '../driver.js';
import { begin, type Operations } from '../operations.js';
import { connect, prepareFile } from './open.js';
import { runnerFor } from './run.js';
import { cacheSessions } from './session-cache.js';
import { createWriter } from './writer.js';

export async function openSqlite(path: string, operations: Operations): Promise<Driver> {
  await prepareFile(path);
  const reader = connect(path, 2 * SECOND);
  const read = runnerFor(reader);
  const writer = createWriter({ path, operationsUrl: operations.url });

  return {
    read: (call) => new Promise((resolve) => resolve(read(begin(operations, call)))),
    write: writer.write,
    cache: (load) => cacheSessions(reader, (tokenHash, now) => read(load(tokenHash, now))),
    async close() {
      await writer.close();
      reader.close();
    },
  };
}
