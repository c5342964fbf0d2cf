import { and, eq, isNotNull, isNull } from 'drizzle-orm';
import { lockAccount, type AccountRow } from '../accounts/accounts.js';
import { moveStanding, standingOf } from '../accounts/standings.js';
import { replaceTerms } from '../accounts/terms.js';
import { writeAudit } from '../audit/trail.js';
import { query, type Context, type Op } from '../database/query.js';
import type { Act, AuditAction } from '../domain/audit.js';
import { afterUnblock, blockedByGoogle, isBlocked } from '../domain/standing.js';
import { endPausedSessions, lockPerson, revokeAll, type Subject } from '../sessions/revoke.js';
import { alertIfOwn } from '../webhooks/admin-alerts.js';
import { announceBlock, sendWebhook } from '../webhooks/outbox.js';

export const SUBJECT_ACTIONS = ['revoke-sessions', 'block', 'unblock'] as const;

export type SubjectAction = (typeof SUBJECT_ACTIONS)[number];
export type AccountAction = SubjectAction | 'erase';

/** Does the work under the person's lock, and says what it did. */
type Perform = (context: Context, person: Subject, act: Act) => Op<string>;

function* block(context: Context, account: Subject): Op<string> {
  const { id: accountId, sub } = account;
  const ended = yield* revokeAll(context, account, 'admin_blocked');
  const standing = yield* standingOf(sub);
  const change = yield* moveStanding(context, sub, standing, { ...standing, adminBlocked: true });
  yield* announceBlock(context, change, { sub, accountId, cause: 'admin_blocked' });
  return `blocked sign-in, ${ended}`;
}

function* liftBlocks(context: Context, account: Subject): Op<string> {
  const { id: accountId, sub } = account;
  if (!isBlocked(yield* standingOf(sub))) return 'there was no block to lift';
  yield* endPausedSessions(context, account);
  const standing = yield* standingOf(sub);
  const change = yield* moveStanding(context, sub, standing, afterUnblock(standing));
  yield* announceBlock(context, change, {
    sub,
    accountId,
    cause: 'admin_unblocked',
  });
  const blocks = [standing.adminBlocked && "an admin's", blockedByGoogle(standing) && "Google's"];
  return `lifted ${blocks.filter(Boolean).join(' and ')} block`;
}

function* unblock(context: Context, account: Subject, act: Act): Op<string> {
  const detail = yield* liftBlocks(context, account);
  return detail + (yield* alertIfOwn(context, act, account.sub, 'unblocked'));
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
  yield* query((db, { admissions }) => db.delete(admissions).where(eq(admissions.accountId, id)));
  yield* query((db, { flags }) => db.delete(flags).where(eq(flags.accountId, id)));
  yield* query((db, { accounts }) => db.delete(accounts).where(eq(accounts.id, id)));
  yield* sendWebhook(context, 'account.erased', { sub, accountId: id });
  const own = yield* alertIfOwn(context, act, sub, 'erased');
  return `erased the profile, sessions and flags, ${ended}${own}`;
}

const PERFORM: Record<SubjectAction, Perform> = {
  'revoke-sessions': (context, person) => revokeAll(context, person, 'admin_revoked'),
  block,
  unblock,
};

const AUDITED_AS: Record<AccountAction, AuditAction> = {
  'revoke-sessions': 'account.sessions_revoked',
  block: 'account.blocked',
  unblock: 'account.unblocked',
  erase: 'account.erased',
};

function* audited(
  context: Context,
  { id, sub }: Subject,
  name: AccountAction,
  act: Act,
  detail: string,
): Op<string> {
  yield* writeAudit(context, { ...act, action: AUDITED_AS[name], accountId: id, sub, detail });
  return detail;
}

/** An action and its audit row. Gives what was done, or undefined if there is no such account. */
export function* actOnAccount(
  context: Context,
  accountId: string,
  name: AccountAction,
  act: Act,
): Op<string | undefined> {
  const account = yield* lockAccount(accountId);
  if (!account) return undefined;
  const detail = yield* (name === 'erase' ? erase : PERFORM[name])(context, account, act);
  return yield* audited(context, account, name, act, detail);
}

/** The same for a `sub`, which needs no account: it may be erased, or known to the app alone. */
export function* actOnSubject(
  context: Context,
  sub: string,
  name: SubjectAction,
  act: Act,
): Op<string> {
  const person = yield* lockPerson(sub);
  return yield* audited(context, person, name, act, yield* PERFORM[name](context, person, act));
}
