import { eq } from 'drizzle-orm';
import { revokedAllAt } from '../accounts/watermarks.js';
import type { Cacheable } from '../database/cache.js';
import { prepared, type Context, type Op } from '../database/query.js';
import { toUser } from '../domain/account.js';
import { isStillAllowed, type AllowLists } from '../domain/allow-lists.js';
import { nextTouch, showSession, whyEnded, type LiveSession } from '../domain/session.js';
import { fullStanding, isBlocked } from '../domain/standing.js';

/** A profile larger than this is read each time, so that memory has a bound. */
const MAX_CACHED_LENGTH = 1024;

const selectByHash = prepared((db, t, p: { tokenHashes: string }, oneOf) => {
  const { sessions, accounts, standings } = t;
  const { tokenHash, id, createdAt, expiresAt, lastSeenAt, idleUntil, tokenIssuedAt, endReason } =
    sessions;
  return db
    .select({
      session: {
        tokenHash,
        id,
        createdAt,
        expiresAt,
        lastSeenAt,
        idleUntil,
        tokenIssuedAt,
        endReason,
      },
      account: accounts,
      standing: standings,
      revokedAllAt: revokedAllAt(t),
    })
    .from(sessions)
    .innerJoin(accounts, eq(accounts.id, sessions.accountId))
    .leftJoin(standings, eq(standings.sub, accounts.sub))
    .where(oneOf(tokenHash, p.tokenHashes));
});

/** The live ones among these sessions, from one read of session, account and standing (guarantee 1). */
export function* loadSessions(
  { now, sessionIdle }: Pick<Context, 'now' | 'sessionIdle'>,
  tokenHashes: string[],
  lists?: AllowLists,
): Op<Map<string, LiveSession & Cacheable>> {
  const live = new Map<string, LiveSession & Cacheable>();
  for (const row of yield* selectByHash({ tokenHashes: JSON.stringify(tokenHashes) })) {
    const { account, session } = row;
    if (whyEnded(session, fullStanding(row.standing, row.revokedAllAt), now)) continue;
    if (lists && !isStillAllowed(account, lists)) continue;
    const answer = JSON.stringify({ user: toUser(account), session: showSession(session) });
    live.set(session.tokenHash, {
      answer,
      sub: account.sub,
      idleUntil: session.idleUntil,
      touchAt: nextTouch(session, sessionIdle),
      keepUntil: answer.length > MAX_CACHED_LENGTH ? 0 : session.idleUntil,
    });
  }
  return live;
}

export type DenialReason = 'security_event' | 'blocked' | 'not_allowed';

/** Why one of these sessions is refused, where that is something to tell its owner. */
export function* denialReasonOf(
  { now }: Context,
  tokenHashes: string[],
  lists: AllowLists,
): Op<DenialReason | undefined> {
  for (const { account, session, ...row } of yield* selectByHash({
    tokenHashes: JSON.stringify(tokenHashes),
  })) {
    const standing = fullStanding(row.standing, row.revokedAllAt);
    const reason = whyEnded(session, standing, now);
    if (isBlocked(standing)) return 'blocked';
    if (reason === 'security_event') return reason;
    if (!reason && !isStillAllowed(account, lists)) return 'not_allowed';
  }
  return undefined;
}
