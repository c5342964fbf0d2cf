import { accountBySub } from '../accounts/accounts.js';
import { trustedNow } from '../accounts/cutoff-time.js';
import { lockSubject, moveStanding, standingOf } from '../accounts/standings.js';
import { writeAudit } from '../audit/trail.js';
import type { Context, Op } from '../database/query.js';
import type { Account } from '../domain/account.js';
import { whyExpired, type EndReason } from '../domain/session.js';
import { predates } from '../domain/standing.js';
import { plural } from '../domain/text.js';
import { iso, SECOND } from '../domain/time.js';
import { sendWebhook } from '../webhooks/outbox.js';
import { endSessions } from './sessions.js';

/** A person, who may have no account here: an app can keep sessions of its own. */
export type Subject = Pick<Account, 'sub' | 'lastTokenIssuedAt'> & { id: string | null };

export function* lockPerson(sub: string): Op<Subject> {
  yield* lockSubject(sub);
  return (yield* accountBySub(sub)) ?? { id: null, sub, lastTokenIssuedAt: 0 };
}

/**
 * Ends every session. The cut-off is now, or the newest token that has opened a session if that
 * is stamped ahead of our clock. The caller holds the subject's lock.
 */
export function* revokeAll(context: Context, account: Subject, endReason: EndReason): Op<string> {
  const now = yield* trustedNow(context);
  const { id, sub, lastTokenIssuedAt } = account;
  const standing = yield* standingOf(sub);
  const cutoff = Math.max(standing.cutoff, now, lastTokenIssuedAt);
  yield* moveStanding(context, sub, standing, { ...standing, cutoff });
  const ended =
    id === null
      ? 0
      : yield* endSessions(
          id,
          // Those already dead keep their own reason.
          (session) =>
            !whyExpired(session, now) && !predates(session.tokenIssuedAt, standing.cutoff),
          { endedAt: now, endReason, endCause: null },
        );
  const message = { sub, accountId: id, cause: endReason, cutoff: iso(cutoff) };
  yield* sendWebhook(context, 'account.sessions_revoked', message);
  return `ended ${plural(ended, 'session')}`;
}

/**
 * Ends the sessions that a block only pauses: those whose token is newer than the cut-off. The
 * cut-off moves up to those tokens and no further, so the person can sign in at once.
 * The caller holds the subject's lock.
 */
export function* endPausedSessions(context: Context, account: Subject): Op<void> {
  const now = yield* trustedNow(context);
  const { id, sub } = account;
  const standing = yield* standingOf(sub);
  // An app's sessions may come from any token that was issued before the block, seen by us or not.
  const blockedAt = Math.min(standing.blockChangedAt, now);
  const lastTokenIssuedAt = account.lastTokenIssuedAt
    ? Math.max(account.lastTokenIssuedAt, blockedAt - SECOND)
    : blockedAt;
  if (predates(lastTokenIssuedAt, standing.cutoff)) return;
  yield* moveStanding(context, sub, standing, { ...standing, cutoff: lastTokenIssuedAt });
  if (id !== null)
    yield* endSessions(
      id,
      (session) => !whyExpired(session, now) && !predates(session.tokenIssuedAt, standing.cutoff),
      { endedAt: blockedAt, endReason: 'security_event', endCause: null },
    );
  // An app compares the cut-off with its session's start, which is later than the token's `iat`.
  const cutoff = iso(Math.max(now, lastTokenIssuedAt));
  const message = { sub, accountId: id, cause: 'admin_unblocked', cutoff };
  yield* sendWebhook(context, 'account.sessions_revoked', message);
}

/** The caller holds the subject's lock. */
export function* endAllOwnSessions(context: Context, sub: string): Op<void> {
  const account = yield* accountBySub(sub);
  if (!account) return;
  const detail = yield* revokeAll(context, account, 'signed_out_everywhere');
  const action = 'account.signed_out_everywhere';
  yield* writeAudit(context, { actor: 'user', action, accountId: account.id, sub, detail });
}

/** For an app's own password reset. */
export function* revokeForApp(context: Context, sub: string): Op<void> {
  const person = yield* lockPerson(sub);
  const detail = yield* revokeAll(context, person, 'app_revoked');
  yield* writeAudit(context, {
    actor: 'app',
    action: 'account.sessions_revoked',
    accountId: person.id,
    sub,
    detail,
  });
}
