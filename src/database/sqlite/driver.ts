import { SECOND } from '../../domain/time.js';
import { begin } from '../../wiring/all-operations.js';
import type { Driver } from '../driver.js';
import { findSession } from '../../sessions/sessions.js';
import { connect, prepareFile } from './open.js';
import { runnerFor } from './run.js';
import { cacheSessions } from './session-cache.js';
import { startWriter } from './writer.js';

export async function openSqlite(path: string): Promise<Driver> {
  await prepareFile(path);
  const reader = connect(path, 2 * SECOND);
  const read = runnerFor(reader);
  const writer = startWriter(path);

  return {
    read: (call) => new Promise((resolve) => resolve(read(begin(call)))),
    write: writer.write,
    findSession: cacheSessions(reader, (tokenHash, now) => read(findSession(tokenHash, now))),
    async close() {
      await writer.close();
      reader.close();
    },
  };
}
