import { and, eq, isNotNull, isNull } from 'drizzle-orm';
import { accountBySub, lockAccount, replaceTerms, type AccountRow } from '../accounts/accounts.js';
import { lockSubject, moveStanding, standingOf } from '../accounts/standings.js';
import { writeAudit } from '../audit/trail.js';
import { query, type Context, type Op } from '../database/query.js';
import type { Act, AuditAction } from '../domain/audit.js';
import { afterUnblock, blockedByGoogle, isBlocked } from '../domain/standing.js';
import { endPausedSessions, revokeAll } from '../sessions/revoke.js';
import { alertIfOwn } from '../webhooks/admin-alerts.js';
import { announceBlock, sendWebhook } from '../webhooks/outbox.js';

export type AccountAction = 'revoke-sessions' | 'block' | 'unblock' | 'erase';

/** Does the work under the account's lock, and says what it did. */
type Perform = (context: Context, account: AccountRow, act: Act) => Op<string>;

function* block(context: Context, account: AccountRow): Op<string> {
  const { id: accountId, sub } = account;
  const ended = yield* revokeAll(context, account, 'admin_blocked');
  const standing = yield* standingOf(sub);
  const change = yield* moveStanding(context, sub, standing, { ...standing, adminBlocked: true });
  yield* announceBlock(context, change, { sub, accountId, cause: 'admin_blocked' });
  return `blocked sign-in, ${ended}`;
}

function* liftBlocks(context: Context, sub: string, account: AccountRow | undefined): Op<string> {
  if (!isBlocked(yield* standingOf(sub))) return 'there was no block to lift';
  if (account) yield* endPausedSessions(context, account);
  const standing = yield* standingOf(sub);
  const change = yield* moveStanding(context, sub, standing, afterUnblock(standing));
  yield* announceBlock(context, change, {
    sub,
    accountId: account?.id ?? null,
    cause: 'admin_unblocked',
  });
  const blocks = [standing.adminBlocked && "an admin's", blockedByGoogle(standing) && "Google's"];
  return `lifted ${blocks.filter(Boolean).join(' and ')} block`;
}

function* unblock(
  context: Context,
  sub: string,
  account: AccountRow | undefined,
  act: Act,
): Op<string> {
  const detail = yield* liftBlocks(context, sub, account);
  return detail + (yield* alertIfOwn(context, act, sub, 'unblocked'));
}

/**
 * The standing stays, so erasure lifts no block and lets no old token back in. So does an admin
 * binding: the email's next owner cannot claim the role, and events for this `sub` still alert.
 */
function* erase(context: Context, account: AccountRow, act: Act): Op<string> {
  const { id, sub, terms } = account;
  const ended = yield* revokeAll(context, account, 'admin_revoked');
  // Open and ended sessions each have an index of their own.
  for (const state of [isNull, isNotNull]) {
    yield* query((db, { sessions }) =>
      db.delete(sessions).where(and(eq(sessions.accountId, id), state(sessions.endedAt))),
    );
  }
  yield* replaceTerms(id, terms, '');
  yield* query((db, { flags }) => db.delete(flags).where(eq(flags.accountId, id)));
  yield* query((db, { accounts }) => db.delete(accounts).where(eq(accounts.id, id)));
  yield* sendWebhook(context, 'account.erased', { sub, accountId: id });
  const own = yield* alertIfOwn(context, act, sub, 'erased');
  return `erased the profile, sessions and flags, ${ended}${own}`;
}

const ACTIONS: Record<AccountAction, [AuditAction, Perform]> = {
  'revoke-sessions': [
    'account.sessions_revoked',
    (context, account) => revokeAll(context, account, 'admin_revoked'),
  ],
  block: ['account.blocked', block],
  unblock: [
    'account.unblocked',
    (context, account, act) => unblock(context, account.sub, account, act),
  ],
  erase: ['account.erased', erase],
};

/** An action and its audit row. Gives what was done, or undefined if there is no such account. */
export function* actOnAccount(
  context: Context,
  accountId: string,
  name: AccountAction,
  act: Act,
): Op<string | undefined> {
  const account = yield* lockAccount(accountId);
  if (!account) return undefined;
  const [action, perform] = ACTIONS[name];
  const detail = yield* perform(context, account, act);
  yield* writeAudit(context, { ...act, action, accountId, sub: account.sub, detail });
  return detail;
}

/** For a `sub` that is blocked but has no account: it was erased, or never got in. */
export function* unblockSubject(context: Context, sub: string, act: Act): Op<string> {
  yield* lockSubject(sub);
  const account = yield* accountBySub(sub);
  const accountId = account?.id ?? null;
  const detail = yield* unblock(context, sub, account, act);
  yield* writeAudit(context, { ...act, action: 'account.unblocked', accountId, sub, detail });
  return detail;
}
