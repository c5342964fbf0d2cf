import { eq, sql } from 'drizzle-orm';
import { lock, prepared, wholeRow, type Context, type Op } from '../database/query.js';
import { blockChange, fullStanding, type BlockChange, type Standing } from '../domain/standing.js';
import { revokedAllAt } from './watermarks.js';

// One row comes back even for a `sub` that has no standing.
const select = prepared((db, t, p: { sub: string }) =>
  db
    .select({ own: t.standings, revokedAllAt: revokedAllAt(t) })
    .from(sql`(select 1) as one`)
    .leftJoin(t.standings, eq(t.standings.sub, p.sub)),
);

const save = prepared((db, { standings }, p: Standing & { sub: string }) => {
  const { sub, ...times } = wholeRow(standings, p);
  return db
    .insert(standings)
    .values({ sub, ...times })
    .onConflictDoUpdate({ target: standings.sub, set: times });
});

export function* standingOf(sub: string): Op<Standing> {
  const [row] = yield* select({ sub });
  return fullStanding(row?.own, row?.revokedAllAt ?? 0);
}

export function* readStanding(_context: Context, sub: string): Op<Standing> {
  return yield* standingOf(sub);
}

/** Saves a new standing, and says whether that blocked or unblocked the subject. */
export function* moveStanding(
  { now }: Context,
  sub: string,
  before: Standing,
  after: Standing,
): Op<BlockChange | null> {
  const change = blockChange(before, after, now);
  yield* save({ ...after, sub, blockChangedAt: change?.at ?? before.blockChangedAt });
  return change;
}

/** Every operation that changes a person's standing, account or flag takes this lock first. */
export function* lockSubject(sub: string): Op<void> {
  yield* lock(`sub ${sub}`);
}
