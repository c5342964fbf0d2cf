import { accountBySub } from '../accounts/accounts.js';
import { lockSubject, moveStanding, standingOf } from '../accounts/standings.js';
import { writeAudit } from '../audit/trail.js';
import type { Context, Op } from '../database/query.js';
import type { Account } from '../domain/account.js';
import { whyExpired, type EndReason } from '../domain/session.js';
import { predates } from '../domain/standing.js';
import { plural } from '../domain/text.js';
import { iso } from '../domain/time.js';
import { sendWebhook } from '../webhooks/outbox.js';
import { endSessions } from './sessions.js';

/**
 * Ends every session. The cut-off is now, or the newest token that has opened a session if that
 * is stamped ahead of our clock. The caller holds the subject's lock.
 */
export function* revokeAll(context: Context, account: Account, endReason: EndReason): Op<string> {
  const { now } = context;
  const { id, sub, lastTokenIssuedAt } = account;
  const standing = yield* standingOf(sub);
  const cutoff = Math.max(standing.cutoff, now, lastTokenIssuedAt);
  yield* moveStanding(context, sub, standing, { ...standing, cutoff });
  const ended = yield* endSessions(
    id,
    // Those already dead keep their own reason.
    (session) => !whyExpired(session, now) && !predates(session.tokenIssuedAt, standing.cutoff),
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
export function* endPausedSessions(context: Context, account: Account): Op<void> {
  const { now } = context;
  const { id, sub, lastTokenIssuedAt } = account;
  const standing = yield* standingOf(sub);
  if (predates(lastTokenIssuedAt, standing.cutoff)) return;
  yield* moveStanding(context, sub, standing, { ...standing, cutoff: lastTokenIssuedAt });
  yield* endSessions(
    id,
    (session) => !whyExpired(session, now) && !predates(session.tokenIssuedAt, standing.cutoff),
    { endedAt: standing.blockChangedAt, endReason: 'security_event', endCause: null },
  );
  // An app compares the cut-off with its session's start, which is later than the token's `iat`.
  const cutoff = iso(Math.max(now, lastTokenIssuedAt));
  const message = { sub, accountId: id, cause: 'admin_unblocked', cutoff };
  yield* sendWebhook(context, 'account.sessions_revoked', message);
}

export function* endAllOwnSessions(context: Context, sub: string): Op<void> {
  yield* lockSubject(sub);
  const account = yield* accountBySub(sub);
  if (!account) return;
  const detail = yield* revokeAll(context, account, 'signed_out_everywhere');
  const action = 'account.signed_out_everywhere';
  yield* writeAudit(context, { actor: 'user', action, accountId: account.id, sub, detail });
}
