import { and, eq, gt, isNull, sql } from 'drizzle-orm';
import { eventTime, trustedNow } from '../accounts/cutoff-time.js';
import { lockSubject } from '../accounts/standings.js';
import { readWatermark } from '../accounts/watermarks.js';
import { prepared, wholeRow, type Context, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';
import type { Policy, WorkspaceRow } from '../domain/policy.js';
import { predates } from '../domain/standing.js';
import { dedupKeyOf, toEvent, type Finding } from '../domain/workspace.js';
import { receiveEvents } from '../events/receive.js';

export type Member = Tables['members']['$inferSelect'];

export interface PersonRecord {
  sub: string;
  /** The newest ID token that they have shown. Null without an account. */
  tokenAt: number | null;
  member: Member | null;
  /** A member's own cut-off, if they have one. */
  cutoff: number | null;
}

/** What the directory shows of a person's account, as opposed to something that once happened to it. */
const STATES: WorkspaceRow[] = ['workspace:suspended', 'workspace:archived', 'workspace:deleted'];

const selectAccounts = prepared((db, { accounts }, p: { subs: string }, oneOf) =>
  db
    .select({ sub: accounts.sub, tokenAt: accounts.lastTokenIssuedAt })
    .from(accounts)
    .where(oneOf(accounts.sub, p.subs)),
);

const selectMembers = prepared((db, { members, standings }, p: { subs: string }, oneOf) =>
  db
    .select({ member: members, cutoff: standings.cutoff })
    .from(members)
    .leftJoin(standings, eq(standings.sub, members.sub))
    .where(oneOf(members.sub, p.subs)),
);

const selectWithAccess = prepared(
  (db, { members, accounts, standings }, p: { after: string; limit: number }) =>
    db
      .select({
        sub: members.sub,
        member: members,
        tokenAt: accounts.lastTokenIssuedAt,
        cutoff: standings.cutoff,
      })
      .from(members)
      .leftJoin(accounts, eq(accounts.sub, members.sub))
      .leftJoin(standings, eq(standings.sub, members.sub))
      .where(gt(members.sub, p.after))
      .orderBy(members.sub)
      .limit(p.limit),
);

const selectUnlisted = prepared(
  (
    db,
    { accounts, members, standings },
    p: { domains: string; since: number; revokedAll: number; limit: number },
    oneOf,
  ) =>
    db
      .select({ sub: accounts.sub })
      .from(accounts)
      .leftJoin(members, eq(members.sub, accounts.sub))
      .leftJoin(standings, eq(standings.sub, accounts.sub))
      .where(
        and(
          oneOf(accounts.hostedDomain, p.domains),
          isNull(members.sub),
          gt(accounts.lastSignInAt, p.since),
          gt(accounts.lastTokenIssuedAt, p.revokedAll),
          gt(accounts.lastTokenIssuedAt, sql`coalesce(${standings.cutoff}, 0)`),
        ),
      )
      .limit(p.limit),
);

const selectStored = prepared((db, { events }, p: { keys: string }, oneOf) =>
  db.select({ key: events.dedupKey }).from(events).where(oneOf(events.dedupKey, p.keys)),
);

const saveListed = prepared((db, { members }, p: { sub: string; customer: string }) =>
  db
    .insert(members)
    .values({ sub: p.sub, customer: p.customer, foundAt: 0 })
    .onConflictDoUpdate({ target: members.sub, set: { customer: p.customer } }),
);

const saveFound = prepared((db, { members }, p: Member) =>
  db
    .insert(members)
    .values(wholeRow(members, p))
    .onConflictDoUpdate({ target: members.sub, set: { finding: p.finding, foundAt: p.foundAt } }),
);

/** What we know of each of these people, in their order. */
export function* readPeople(_context: Context, list: string[]): Op<PersonRecord[]> {
  const subs = JSON.stringify(list);
  const tokens = new Map(
    (yield* selectAccounts({ subs })).map(({ sub, tokenAt }) => [sub, tokenAt]),
  );
  const members = new Map((yield* selectMembers({ subs })).map((row) => [row.member.sub, row]));
  return list.map((sub) => ({
    sub,
    tokenAt: tokens.get(sub) ?? null,
    member: members.get(sub)?.member ?? null,
    cutoff: members.get(sub)?.cutoff ?? null,
  }));
}

/** A page of those whom a directory has ever listed. */
export function* listMembers(
  _context: Context,
  after: string,
  limit: number,
): Op<(PersonRecord & { hasAccess: boolean })[]> {
  const everyone = yield* readWatermark('revoked all');
  return (yield* selectWithAccess({ after, limit })).map((person) => ({
    ...person,
    hasAccess: !predates(person.tokenAt ?? 0, Math.max(person.cutoff ?? 0, everyone)),
  }));
}

/** Some people from these domains who may still be signed in, and whom no directory has listed. */
export function* listUnlisted(context: Context, domains: string[], limit: number): Op<string[]> {
  const rows = yield* selectUnlisted({
    domains: JSON.stringify(domains),
    since: context.now - context.sessionMaxAge,
    revokedAll: yield* readWatermark('revoked all'),
    limit,
  });
  return rows.map(({ sub }) => sub);
}

/** Those of these findings' keys that are not stored yet. */
export function* unstoredKeys(_context: Context, keys: string[]): Op<Set<string>> {
  const stored = new Set(
    (yield* selectStored({ keys: JSON.stringify(keys.map(dedupKeyOf)) })).map(({ key }) => key),
  );
  return new Set(keys.filter((key) => !stored.has(dedupKeyOf(key))));
}

export function* saveListedMembers(_context: Context, customer: string, subs: string[]): Op<void> {
  for (const sub of subs.toSorted()) yield* saveListed({ sub, customer });
}

/**
 * One suspension shows in both the reports and the directory, and whichever is read second adds
 * nothing. Nor does the deletion that follows, unless the policy asks more of it than a cut-off.
 */
export function isCovered(
  { member, tokenAt, cutoff }: PersonRecord,
  row: WorkspaceRow,
  policy: Policy,
  reportedAt?: number,
): boolean {
  // The directory does not say since when, so what counts is whether they have signed in again.
  const since = reportedAt ?? tokenAt ?? 0;
  if (!STATES.includes(row) || !member?.finding || member.foundAt < since) return false;
  const onlyCutsOff = !policy[row].flag && policy[row].signIn === 'keep';
  return member.finding === row || (onlyCutsOff && (cutoff ?? 0) >= member.foundAt);
}

/** False if it was stored before, or the other source has meanwhile found the same. */
export function* storeFinding(
  context: Context,
  customer: string,
  finding: Finding,
  policy: Policy,
): Op<boolean> {
  const { sub, row, source } = finding;
  yield* lockSubject(sub);
  const [person] = (yield* readPeople(context, [sub])) as [PersonRecord];
  const reportedAt = source === 'directory' ? undefined : finding.at;
  if (isCovered(person, row, policy, reportedAt)) return false;

  // The directory gives no time, so its cut-off is now, or their newest token if that is later.
  const at =
    reportedAt === undefined
      ? Math.max(yield* trustedNow(context), person.tokenAt ?? 0)
      : yield* eventTime(context, reportedAt);
  const isNew = yield* receiveEvents(context, [toEvent({ ...finding, at }, policy[row])]);
  yield* saveListed({ sub, customer });
  const foundAt = Math.max(at, person.member?.foundAt ?? 0);
  if (STATES.includes(row)) yield* saveFound({ sub, customer, finding: row, foundAt });
  return isNew;
}
