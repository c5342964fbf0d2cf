// What every sign-in stores, whether or not it opens a session of ours.
import { saveAccount } from '../accounts/accounts.js';
import { raiseMark } from '../accounts/marks.js';
import type { Context, Op } from '../database/query.js';
import type { Account, Profile } from '../domain/account.js';
import { sendWebhook } from '../webhooks/outbox.js';

export const MAX_ID_TOKEN = 16 * 1024;

/** A verified ID token. */
export interface Entry {
  profile: Profile;
  tokenIssuedAt: number;
  byAddress: boolean;
}

/** The caller holds the subject's lock, and has found nothing against them. */
export function* recordEntry(
  context: Context,
  { profile, tokenIssuedAt, byAddress }: Entry,
): Op<{ account: Account; isNewUser: boolean }> {
  const { account, isNewUser } = yield* saveAccount(context, profile, tokenIssuedAt, byAddress);
  // For `revoke-all`, whose clock may be slow. This writes once a second at most.
  yield* raiseMark('newest token', tokenIssuedAt);
  if (isNewUser)
    yield* sendWebhook(context, 'account.created', { sub: account.sub, accountId: account.id });
  return { account, isNewUser };
}
