import { and, desc, eq, gt, gte, inArray, lt, sql, type SQL } from 'drizzle-orm';
import { endOfPrefix } from '../accounts/list.js';
import { before, toPage, type Page, type PageRequest } from '../database/page.js';
import { prepared, query, type Context, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';
import type { Account } from '../domain/account.js';
import { rankOf, SEVERITIES, severityOf, type Flag, type Severity } from '../domain/flag.js';
import { foldForSearch } from '../domain/search.js';

export interface FlagFilter extends PageRequest {
  status: Flag['status'];
  severity?: Severity;
  q?: string;
}

export interface ListedFlag extends Flag {
  account: Pick<Account, 'id' | 'sub' | 'email' | 'name'>;
}

type Condition = (tables: Tables) => SQL | undefined;

const MANY_ACCOUNTS = 5000;
const MANY_FLAGS = 1000;

const selectBeyond = prepared((db, { searchTerms }, p: { prefix: string; end: string }) =>
  db
    .select({ id: searchTerms.accountId })
    .from(searchTerms)
    .where(and(gte(searchTerms.term, p.prefix), lt(searchTerms.term, p.end)))
    .limit(1)
    .offset(MANY_ACCOUNTS),
);

const selectTheirFlags = prepared(
  (db, { searchTerms, flags }, p: { prefix: string; end: string }) =>
    db
      .select({ id: flags.id })
      .from(searchTerms)
      .innerJoin(flags, eq(flags.accountId, searchTerms.accountId))
      .where(and(gte(searchTerms.term, p.prefix), lt(searchTerms.term, p.end)))
      .limit(MANY_FLAGS + 1),
);

/** The flags of the matching accounts are looked up. With many of either, the queue is filtered. */
function* searchCondition(prefix: string): Op<Condition> {
  if (prefix === '') return () => undefined;
  const range = { prefix, end: endOfPrefix(prefix) };
  const theirs = (yield* selectBeyond(range)).length === 0 && (yield* selectTheirFlags(range));
  if (theirs && theirs.length <= MANY_FLAGS) {
    const flagIds = theirs.map(({ id }) => id);
    return ({ flags }) => inArray(flags.id, flagIds);
  }
  const pattern = `%\n${prefix.replace(/[%_!]/g, '!$&')}%`;
  return ({ accounts }) => sql`${accounts.terms} like ${pattern} escape '!'`;
}

function* select(where: Condition, newestFirst: boolean, limit: number): Op<ListedFlag[]> {
  const rows = yield* query((db, tables) => {
    const { flags, accounts } = tables;
    const { id, sub, email, name } = accounts;
    return db
      .select({ flag: flags, account: { id, sub, email, name } })
      .from(flags)
      .innerJoin(accounts, eq(accounts.id, flags.accountId))
      .where(where(tables))
      .orderBy(newestFirst ? desc(flags.id) : flags.id)
      .limit(limit);
  });
  return rows.map(({ flag, account }) => ({ ...flag, account }));
}

/** Open flags come most severe first, then oldest first. Resolved ones come newest first. */
export function* listFlags(_context: Context, filter: FlagFilter): Op<Page<ListedFlag>> {
  const { status, severity, after, limit } = filter;
  const searched = yield* searchCondition(foldForSearch(filter.q ?? ''));
  const where =
    (only: Severity | undefined, position: Condition): Condition =>
    (t) =>
      and(
        eq(t.flags.status, status),
        only && eq(t.flags.rank, rankOf(only)),
        searched(t),
        position(t),
      );

  if (status === 'resolved') {
    const older = where(severity, ({ flags }) => before(flags.id, after?.id));
    return toPage(yield* select(older, true, limit + 1), limit);
  }

  const found: ListedFlag[] = [];
  const start = Math.max(0, rankOf(after?.key as Severity));
  for (const level of SEVERITIES.slice(start)) {
    if (found.length > limit || level !== (severity ?? level)) continue;
    const later = where(level, ({ flags }) => gt(flags.id, level === after?.key ? after.id : ''));
    found.push(...(yield* select(later, false, limit + 1 - found.length)));
  }
  return toPage(found, limit, severityOf);
}
