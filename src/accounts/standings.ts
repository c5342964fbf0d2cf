import { eq } from 'drizzle-orm';
import { lock, prepared, wholeRow, type Context, type Op } from '../database/query.js';
import {
  blockChange,
  CLEAN_STANDING,
  type BlockChange,
  type Standing,
} from '../domain/standing.js';

const select = prepared((db, { standings }, p: { sub: string }) =>
  db.select().from(standings).where(eq(standings.sub, p.sub)),
);

const save = prepared((db, { standings }, p: Standing & { sub: string }) => {
  const { sub, ...times } = wholeRow(standings, p);
  return db
    .insert(standings)
    .values({ sub, ...times })
    .onConflictDoUpdate({ target: standings.sub, set: times });
});

export function* standingOf(sub: string): Op<Standing> {
  const [standing] = yield* select({ sub });
  return standing ?? CLEAN_STANDING;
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
