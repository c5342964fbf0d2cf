import { eq } from 'drizzle-orm';
import { CLEAN_STANDING, type Standing } from '../../domain/standing.js';
import { lock, prepared, wholeRow, type Context, type Op } from '../query.js';

const select = prepared((db, { standings }, p: { sub: string }) =>
  db.select().from(standings).where(eq(standings.sub, p.sub)),
);

export const saveStanding = prepared((db, { standings }, p: Standing & { sub: string }) => {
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

export function* standing(_context: Context, sub: string): Op<Standing> {
  return yield* standingOf(sub);
}

/** Every operation that changes a person's standing, account or flag takes this lock first. */
export function* lockSubject(sub: string): Op<void> {
  yield* lock(`sub ${sub}`);
}
