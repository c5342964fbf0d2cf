// What every sign-in reads and stores, whether or not it opens a session of ours.
import { eq, sql } from 'drizzle-orm';
import { saveAccount, type AccountRow } from '../accounts/accounts.js';
import { newestTokenColumn, saveNewestToken } from '../accounts/newest-token.js';
import { lockSubject } from '../accounts/standings.js';
import { revokedAllAt } from '../accounts/watermarks.js';
import { prepared, type Context, type Op } from '../database/query.js';
import type { Account, Profile } from '../domain/account.js';
import { fullStanding, type Standing } from '../domain/standing.js';
import { sendWebhook } from '../webhooks/outbox.js';

export const MAX_ID_TOKEN = 16 * 1024;

/** A verified ID token. */
export interface VerifiedIdToken {
  profile: Profile;
  tokenIssuedAt: number;
  allowedByEmail: boolean;
}

export interface SignInState {
  standing: Standing;
  account?: AccountRow;
  /** Sessions that are not marked as ended. Some may be dead all the same. */
  openSessions: number;
  /** The newest ID token that anyone has signed in with. */
  newestToken: number;
}

// One statement, because on PostgreSQL sending one costs more than any of these look-ups.
const selectSignInState = prepared((db, t, p: { sub: string }) => {
  const { accounts, sessions, standings } = t;
  return db
    .select({
      own: standings,
      account: accounts,
      revokedAllAt: revokedAllAt(t),
      newestToken: newestTokenColumn(t),
      open: sql`(select count(*) from ${sessions}
        where ${sessions.accountId} = ${accounts.id} and ${sessions.endedAt} is null)`.mapWith(
        Number,
      ),
    })
    .from(sql`(select 1) as one`)
    .leftJoin(standings, eq(standings.sub, p.sub))
    .leftJoin(accounts, eq(accounts.sub, p.sub));
});

/** Takes the subject's lock, and reads all that decides their sign-in. */
export function* lockSignInState(sub: string): Op<SignInState> {
  yield* lockSubject(sub);
  const [row] = yield* selectSignInState({ sub });
  return {
    standing: fullStanding(row?.own, row?.revokedAllAt ?? 0),
    account: row?.account ?? undefined,
    openSessions: row?.open ?? 0,
    newestToken: row?.newestToken ?? 0,
  };
}

/** For a subject whose standing accepts this token. */
export function* recordSignIn(
  context: Context,
  verified: VerifiedIdToken,
  state: SignInState,
): Op<{ account: Account; isNewUser: boolean }> {
  const { account, isNewUser } = yield* saveAccount(context, state.account, verified);
  if (state.newestToken < verified.tokenIssuedAt)
    yield* saveNewestToken(context, verified.tokenIssuedAt);
  if (isNewUser)
    yield* sendWebhook(context, 'account.created', { sub: account.sub, accountId: account.id });
  return { account, isNewUser };
}
