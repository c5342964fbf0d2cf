// The `iat` of the newest token that we have accepted from Google. `revoke-all` must pass it, and it
// is the database's evidence of Google's clock. Sign-ins add rows and never update one, so that a
// stalled sign-in holds no lock that other people's sign-ins need.
import { sql, type SQL } from 'drizzle-orm';
import { prepared, wholeRow, type Context, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';
import { newId } from '../domain/id.js';

/** As a column of any query. Zero before the first sign-in. */
export function newestTokenColumn({ newestTokens }: Tables): SQL<number> {
  return sql`coalesce((select max("issued_at") from ${newestTokens}), 0)`.mapWith(Number);
}

const select = prepared((db, t) =>
  db.select({ issuedAt: newestTokenColumn(t) }).from(sql`(select 1) as one`),
);

const insert = prepared((db, { newestTokens }, p: { id: string; issuedAt: number }) =>
  db.insert(newestTokens).values(wholeRow(newestTokens, p)),
);

export function* readNewestToken(): Op<number> {
  return (yield* select({}))[0]?.issuedAt ?? 0;
}

export function* saveNewestToken({ now }: Context, issuedAt: number): Op<void> {
  yield* insert({ id: newId(now), issuedAt });
}
