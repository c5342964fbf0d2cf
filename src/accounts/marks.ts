import { eq, lt, sql, type SQL } from 'drizzle-orm';
import { prepared, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';

type Mark = Tables['marks']['$inferSelect'];

const select = prepared((db, { marks }, p: Pick<Mark, 'name'>) =>
  db.select({ at: marks.at }).from(marks).where(eq(marks.name, p.name)),
);

const raise = prepared((db, { marks }, p: Mark) =>
  db
    .insert(marks)
    .values({ name: p.name, at: p.at })
    .onConflictDoUpdate({ target: marks.name, set: { at: p.at }, setWhere: lt(marks.at, p.at) }),
);

/** Zero if it was never set. */
export function* readMark(name: Mark['name']): Op<number> {
  return (yield* select({ name }))[0]?.at ?? 0;
}

/** It looks first, because on PostgreSQL even a write that changes nothing would lock the row. */
export function* raiseMark(name: Mark['name'], at: number): Op<void> {
  if ((yield* readMark(name)) < at) yield* raise({ name, at });
}

/** The cut-off of the last `revoke-all`, as a column of any query. Zero if there was none. */
export function revokedAllAt({ marks }: Tables): SQL<number> {
  const at = sql`select "at" from ${marks} where "name" = 'revoked all'`;
  return sql`coalesce((${at}), 0)`.mapWith(Number);
}
