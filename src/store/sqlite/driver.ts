import { setImmediate as nextTurn } from 'node:timers/promises';
import { SECOND } from '../../domain/time.js';
import type { Driver } from '../query.js';
import { groupCommit } from './group-commit.js';
import { connect, prepareFile } from './open.js';
import { runnerFor } from './run.js';

export async function openSqlite(path: string): Promise<Driver> {
  await prepareFile(path);
  const reader = connect(path, 2 * SECOND);
  const writer = connect(path, 0);
  const read = runnerFor(reader);

  return {
    read: (start) => new Promise((resolve) => resolve(read(start()))),
    write: groupCommit(writer),
    async close() {
      await nextTurn();
      reader.close();
      writer.close();
    },
  };
}
