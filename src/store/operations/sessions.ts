import { and, desc, eq, isNull, lt } from 'drizzle-orm';
import { toUser, type User } from '../../domain/account.js';
import { whyEnded, type EndReason, type Session } from '../../domain/session.js';
import { CLEAN_STANDING } from '../../domain/standing.js';
import { prepared, type Context, type Op } from '../query.js';
import { standingOf } from './standings.js';

export interface SignedIn {
  user: User;
  session: Session;
}

interface Ending {
  endedAt: number;
  endReason: EndReason;
  endCause: string | null;
}

const selectByHash = prepared((db, { sessions, accounts, standings }, p: { tokenHash: string }) =>
  db
    .select()
    .from(sessions)
    .innerJoin(accounts, eq(accounts.id, sessions.accountId))
    .leftJoin(standings, eq(standings.sub, accounts.sub))
    .where(eq(sessions.tokenHash, p.tokenHash)),
);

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
  (db, { sessions }, p: { tokenHash: string; now: number; idleUntil: number }) =>
    db
      .update(sessions)
      .set({ lastSeenAt: p.now, idleUntil: p.idleUntil })
      .where(and(eq(sessions.tokenHash, p.tokenHash), lt(sessions.lastSeenAt, p.now))),
);

/** The session check: one indexed read of session, account and standing (guarantee 1). */
export function* findSession({ now }: Context, tokenHash: string): Op<SignedIn | undefined> {
  const [row] = yield* selectByHash({ tokenHash });
  if (!row || whyEnded(row.sessions, row.standings ?? CLEAN_STANDING, now)) return undefined;
  return { user: toUser(row.accounts), session: row.sessions };
}

export function* touchSession(
  { now, sessionIdle }: Context,
  tokenHash: string,
  expiresAt: number,
): Op<void> {
  yield* updateSeen({ tokenHash, now, idleUntil: Math.min(now + sessionIdle, expiresAt) });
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
  for (const { tokenHash } of picked) yield* markEnded({ tokenHash, ...ending });
  return picked.length;
}

/** A plain sign-out: it ends one session and moves no cut-off. False if there is no such one. */
export function* endSession({ now }: Context, accountId: string, sessionId: string): Op<boolean> {
  const ending = { endedAt: now, endReason: 'signed_out', endCause: null } as const;
  return (yield* endSessions(accountId, ({ id }) => id === sessionId, ending)) > 0;
}
