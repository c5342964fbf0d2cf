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
 * is stamped ahead of our clock. The caller holds the subject's lock. The caller holds the subject's lock.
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

export function* endAllOwnSessions(context: Context, sub: string): Op<void> {
  yield* lockSubject(sub);
  const account = yield* accountBySub(sub);
  if (!account) return;
  const detail = yield* revokeAll(context, account, 'signed_out_everywhere');
  const action = 'account.signed_out_everywhere';
  yield* writeAudit(context, { actor: 'user', action, accountId: account.id, sub, detail });
}
