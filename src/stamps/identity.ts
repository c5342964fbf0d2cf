// The id by which a stamp names the database that issued it. It is a row, so backups, restores and
// `migrate-to` carry it. It is made with the first stamp, and not with the tables: a build can leave an
// empty database in an image, and each deploy would then start afresh under the same id.
import { randomBytes } from 'node:crypto';
import { prepared, type Op } from '../database/query.js';

const select = prepared((db, { identity }) =>
  db.select({ id: identity.id }).from(identity).limit(1),
);

const insertIfNone = prepared((db, { identity }, p: { id: string }) =>
  db.insert(identity).values({ name: 'database', id: p.id }).onConflictDoNothing(),
);

function* readDatabaseId(): Op<string | undefined> {
  return (yield* select({}))[0]?.id;
}

export function* ensureDatabaseId(): Op<string> {
  const id = yield* readDatabaseId();
  if (id !== undefined) return id;
  // Another transaction may be quicker, and then its id is the one that is read back.
  yield* insertIfNone({ id: randomBytes(8).toString('hex') });
  return (yield* readDatabaseId()) as string;
}
