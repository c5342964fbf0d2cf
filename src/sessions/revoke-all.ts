import { trustedNow } from '../accounts/cutoff-time.js';
import { readNewestToken } from '../accounts/newest-token.js';
import { raiseWatermark, readWatermark } from '../accounts/watermarks.js';
import { writeAudit } from '../audit/trail.js';
import { lock, type Context, type Op } from '../database/query.js';
import type { Act } from '../domain/audit.js';
import { iso } from '../domain/time.js';
import { sendWebhook } from '../webhooks/outbox.js';

/** Holds off `revokeEveryone` until this transaction ends. Take it before any other lock. */
export function* lockRevokeAll(): Op<void> {
  yield* lock('everyone');
}

/**
 * Ends every session and refuses every ID token issued so far, by writing one row. As for one
 * account, the cut-off also passes every token that we have accepted, whatever our clock says.
 */
export function* revokeEveryone(context: Context, act: Act): Op<number> {
  yield* lockRevokeAll();
  const cutoff = Math.max(
    yield* trustedNow(context),
    (yield* readNewestToken()).issuedAt,
    yield* readWatermark('revoked all'),
  );
  yield* raiseWatermark('revoked all', cutoff);
  const detail = `ended every session, and refused ID tokens issued up to ${iso(cutoff)}`;
  yield* writeAudit(context, { ...act, action: 'sessions.revoked_all', detail });
  const webhooks = context.webhooks || (yield* readWatermark('onMessage seen')) > 0;
  yield* sendWebhook({ ...context, webhooks }, 'sessions.revoked_all', { cutoff: iso(cutoff) });
  return cutoff;
}

/** `revoke-all` is a command, whose settings cannot show that the app listens with `onMessage`. */
export function* recordOnMessageUse(): Op<void> {
  yield* raiseWatermark('onMessage seen', 1);
}
