import { and, desc, eq, isNull, lte, sql } from 'drizzle-orm';
import { standingOf } from '../accounts/standings.js';
import { prepared, type Context, type Op } from '../database/query.js';
import type { User } from '../domain/account.js';
import { whyEnded, type EndReason, type Session } from '../domain/session.js';

interface Ending {
  endedAt: number;
  endReason: EndReason;
  endCause: string | null;
}

/** Sessions not marked as ended, newest first. Some may be dead all the same: see `whyEnded`. */
export const openSessions = prepared((db, { sessions }, p: { accountId: string }) =>
  db
    .select()
    .from(sessions)
    .where(and(eq(sessions.accountId, p.accountId), isNull(sessions.endedAt)))
    .orderBy(desc(sessions.id)),
);

export const markEnded = prepared((db, { sessions }, p: Ending & { tokenHash: string }) =>
  db
    .update(sessions)
    .set({ endedAt: p.endedAt, endReason: p.endReason, endCause: p.endCause })
    .where(and(eq(sessions.tokenHash, p.tokenHash), isNull(sessions.endedAt))),
);

const updateSeen = prepared(
  (db, { sessions }, p: { tokenHashes: string; now: number; idleUntil: number }, oneOf) =>
    db
      .update(sessions)
      .set({
        lastSeenAt: p.now,
        idleUntil: sql`case when ${sessions.expiresAt} < ${p.idleUntil} then ${sessions.expiresAt} else ${p.idleUntil} end`,
      })
      // Rows are always locked in the order of their hashes, so that no two transactions deadlock.
      .where(
        and(oneOf(sessions.tokenHash, p.tokenHashes, 'locked'), lte(sessions.lastSeenAt, p.now)),
      ),
);

export function* touchSessions({ now, sessionIdle }: Context, tokenHashes: string[]): Op<void> {
  yield* updateSeen({
    tokenHashes: JSON.stringify(tokenHashes),
    now,
    idleUntil: now + sessionIdle,
  });
}

export function* liveSessions({ now }: Context, user: User): Op<Session[]> {
  const standing = yield* standingOf(user.sub);
  const open = yield* openSessions({ accountId: user.id });
  return open.filter((session) => !whyEnded(session, standing, now));
}

/** Marks the account's open sessions that `which` picks, and counts them. */
export function* endSessions(
  accountId: string,
  which: (session: Session) => boolean,
  ending: Ending,
): Op<number> {
  const picked = (yield* openSessions({ accountId })).filter(which);
  for (const tokenHash of picked.map((session) => session.tokenHash).sort())
    yield* markEnded({ tokenHash, ...ending });
  return picked.length;
}

const signedOut = (now: number): Ending => ({
  endedAt: now,
  endReason: 'signed_out',
  endCause: null,
});

/** A plain sign-out: it ends one session and moves no cut-off. False if there is no such one. */
export function* endSession({ now }: Context, accountId: string, sessionId: string): Op<boolean> {
  return (yield* endSessions(accountId, ({ id }) => id === sessionId, signedOut(now))) > 0;
}

/** A sign-out by someone whose session is refused at present. */
export function* abandonSessions({ now }: Context, tokenHashes: string[]): Op<void> {
  for (const tokenHash of tokenHashes.toSorted())
    yield* markEnded({ tokenHash, ...signedOut(now) });
}
