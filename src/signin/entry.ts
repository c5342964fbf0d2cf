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
export interface Entry {
  profile: Profile;
  tokenIssuedAt: number;
  allowedByEmail: boolean;
}

export interface Known {
  standing: Standing;
  account?: AccountRow;
  /** Sessions that are not marked as ended. Some may be dead all the same. */
  openSessions: number;
  /** The newest ID token that anyone has signed in with. */
  newestToken: number;
}

// One statement, because on PostgreSQL sending one costs more than any of these look-ups.
const selectKnown = prepared((db, t, p: { sub: string }) => {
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
export function* lockEntrant(sub: string): Op<Known> {
  yield* lockSubject(sub);
  const [row] = yield* selectKnown({ sub });
  return {
    standing: fullStanding(row?.own, row?.revokedAllAt ?? 0),
    account: row?.account ?? undefined,
    openSessions: row?.open ?? 0,
    newestToken: row?.newestToken ?? 0,
  };
}

/** For a subject whose standing accepts this token. */
export function* recordEntry(
  context: Context,
  entry: Entry,
  known: Known,
): Op<{ account: Account; isNewUser: boolean }> {
  const { account, isNewUser } = yield* saveAccount(context, known.account, entry);
  if (known.newestToken < entry.tokenIssuedAt) yield* saveNewestToken(context, entry.tokenIssuedAt);
  if (isNewUser)
    yield* sendWebhook(context, 'account.created', { sub: account.sub, accountId: account.id });
  return { account, isNewUser };
}
