import { and, eq, gt, gte, inArray, lt, sql } from 'drizzle-orm';
import { prepared, wholeRow, type Context, type Op } from '../database/query.js';
import { canonicalEmail, readProfile, type Account, type Profile } from '../domain/account.js';
import { newId } from '../domain/id.js';
import { endOfPrefix, foldForSearch, termsOf } from '../domain/search.js';
import { lockSubject } from './standings.js';
import { replaceTerms } from './terms.js';

export interface AccountRow extends Account {
  terms: string;
}

const selectBySub = prepared((db, { accounts }, p: { sub: string }) =>
  db.select().from(accounts).where(eq(accounts.sub, p.sub)),
);

const selectById = prepared((db, { accounts }, p: { id: string }) =>
  db.select().from(accounts).where(eq(accounts.id, p.id)),
);

const selectByTerm = prepared((db, { accounts, searchTerms }, p: { term: string; since: number }) =>
  db
    .select({ account: accounts })
    .from(searchTerms)
    .innerJoin(accounts, eq(accounts.id, searchTerms.accountId))
    .where(and(eq(searchTerms.term, p.term), gt(accounts.lastTokenIssuedAt, p.since))),
);

/** A Gmail address may have dots anywhere after its first letter, so only that narrows the index. */
const selectByGmailUser = prepared(
  (
    db,
    { accounts, searchTerms },
    p: { first: string; end: string; gmail: string; googlemail: string; since: number },
  ) =>
    db
      .select({ account: accounts })
      .from(searchTerms)
      .innerJoin(accounts, eq(accounts.id, searchTerms.accountId))
      .where(
        and(
          gte(searchTerms.term, p.first),
          lt(searchTerms.term, p.end),
          inArray(sql`replace(${searchTerms.term}, '.', '')`, [p.gmail, p.googlemail]),
          gt(accounts.lastTokenIssuedAt, p.since),
        ),
      ),
);

const insert = prepared((db, { accounts }, p: AccountRow) =>
  db.insert(accounts).values(wholeRow(accounts, p)),
);

const update = prepared((db, { accounts }, p: AccountRow) =>
  db
    .update(accounts)
    // Setting a key column, even to its own value, would rewrite its index.
    .set({ ...wholeRow(accounts, p), id: undefined, sub: undefined })
    .where(eq(accounts.id, p.id)),
);

const updateTimes = prepared((db, { accounts }, p: Account) =>
  db
    .update(accounts)
    .set({
      lastSignInAt: p.lastSignInAt,
      lastTokenIssuedAt: p.lastTokenIssuedAt,
      allowedByEmail: p.allowedByEmail,
    })
    .where(eq(accounts.id, p.id)),
);

export function* accountBySub(sub: string): Op<AccountRow | undefined> {
  const [account] = yield* selectBySub({ sub });
  return account;
}

export function* accountById(id: string): Op<AccountRow | undefined> {
  const [account] = yield* selectById({ id });
  return account;
}

/** Accounts with an ID token newer than `since` whose email, or name, resembles this email. */
export function* accountsSince(email: string, since: number): Op<Account[]> {
  const [user = '', domain] = canonicalEmail(email).split('@');
  const first = user.charAt(0);
  const undotted = { gmail: `${user}@gmailcom`, googlemail: `${user}@googlemailcom` };
  const rows = yield* domain === 'gmail.com'
    ? selectByGmailUser({ first, end: endOfPrefix(first), ...undotted, since })
    : selectByTerm({ term: foldForSearch(email), since });
  return rows.map(({ account }) => account);
}

/** Takes the account's lock, then reads it again: it may have changed or gone meanwhile. */
export function* lockAccount(id: string): Op<AccountRow | undefined> {
  const account = yield* accountById(id);
  if (!account) return undefined;
  yield* lockSubject(account.sub);
  return yield* accountById(id);
}

function differs(existing: Profile, profile: Profile): boolean {
  return (Object.keys(profile) as (keyof Profile)[]).some(
    (field) => profile[field] !== existing[field],
  );
}

/** Creates the account or refreshes it. Only the newest token so far may change the profile. */
export function* saveAccount(
  { now }: Context,
  existing: AccountRow | undefined,
  signIn: { profile: Profile; tokenIssuedAt: number; allowedByEmail: boolean },
): Op<{ account: Account; isNewUser: boolean }> {
  const { profile, tokenIssuedAt, allowedByEmail } = signIn;
  const lastTokenIssuedAt = Math.max(tokenIssuedAt, existing?.lastTokenIssuedAt ?? 0);
  const times = { lastSignInAt: now, lastTokenIssuedAt, allowedByEmail };
  if (
    existing?.lastSignInAt &&
    (tokenIssuedAt < lastTokenIssuedAt || !differs(existing, profile))
  ) {
    const account = { ...existing, ...times };
    yield* updateTimes(account);
    return { account, isNewUser: false };
  }

  const terms = termsOf(profile);
  const isNewUser = !existing?.lastSignInAt;
  const createdAt = isNewUser ? now : existing.createdAt;
  const account = { id: existing?.id ?? newId(now), createdAt, ...profile, ...times, terms };
  yield* existing ? update(account) : insert(account);
  yield* replaceTerms(account.id, existing?.terms ?? '', terms);
  return { account, isNewUser };
}

/** An account that holds only a `sub`, to hang a flag on. Its first sign-in still counts as new. */
export function* saveBareAccount({ now }: Context, sub: string): Op<AccountRow> {
  const profile = readProfile(sub, {});
  const never = { lastSignInAt: 0, lastTokenIssuedAt: 0, allowedByEmail: false };
  const account = { id: newId(now), createdAt: now, ...profile, ...never, terms: termsOf(profile) };
  yield* insert(account);
  yield* replaceTerms(account.id, '', account.terms);
  return account;
}
