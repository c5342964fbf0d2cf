import { eq, lt, sql, type SQL } from 'drizzle-orm';
import { prepared, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';

type Watermark = Tables['watermarks']['$inferSelect'];

const select = prepared((db, { watermarks }, p: Pick<Watermark, 'name'>) =>
  db.select({ at: watermarks.at }).from(watermarks).where(eq(watermarks.name, p.name)),
);

const raise = prepared((db, { watermarks }, p: Watermark) =>
  db
    .insert(watermarks)
    .values({ name: p.name, at: p.at })
    .onConflictDoUpdate({
      target: watermarks.name,
      set: { at: p.at },
      setWhere: lt(watermarks.at, p.at),
    }),
);

/** Zero if it was never set. */
export function* readWatermark(name: Watermark['name']): Op<number> {
  return (yield* select({ name }))[0]?.at ?? 0;
}

/** It looks first, because on PostgreSQL even a write that changes nothing would lock the row. */
export function* raiseWatermark(name: Watermark['name'], at: number): Op<void> {
  if ((yield* readWatermark(name)) < at) yield* raise({ name, at });
}

/** The cut-off of the last `revoke-all`, as a column of any query. Zero if there was none. */
export function revokedAllAt({ watermarks }: Tables): SQL<number> {
  const at = sql`select "at" from ${watermarks} where "name" = 'revoked all'`;
  return sql`coalesce((${at}), 0)`.mapWith(Number);
}
