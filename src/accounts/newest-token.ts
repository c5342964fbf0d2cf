// The `iat` of the newest token that we have accepted from Google. `revoke-all` must pass it, and it
// is the database's evidence of Google's clock. Sign-ins add rows and never update one, so that a
// stalled sign-in holds no lock that other people's sign-ins need.
import { desc, sql, type SQL } from 'drizzle-orm';
import { prepared, wholeRow, type Context, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';
import { newId } from '../domain/id.js';

/** As a column of any query. Zero before the first sign-in. */
export function newestTokenColumn({ newestTokens }: Tables): SQL<number> {
  return sql`coalesce((select max("issued_at") from ${newestTokens}), 0)`.mapWith(Number);
}

type Row = Tables['newestTokens']['$inferSelect'];

const select = prepared((db, { newestTokens }) =>
  db.select().from(newestTokens).orderBy(desc(newestTokens.issuedAt)).limit(1),
);

const insert = prepared((db, { newestTokens }, p: Row) =>
  db.insert(newestTokens).values(wholeRow(newestTokens, p)),
);

/** Both times are zero before the first sign-in. */
export function* readNewestToken(): Op<Omit<Row, 'id'>> {
  return (yield* select({}))[0] ?? { issuedAt: 0, seenAt: 0 };
}

export function* saveNewestToken({ now, databaseNow }: Context, issuedAt: number): Op<void> {
  yield* insert({ id: newId(now), issuedAt, seenAt: databaseNow });
}
