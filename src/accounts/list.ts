import { and, desc, eq, lt, sql } from 'drizzle-orm';
import { before, toPage, type Page, type PageRequest, type Position } from '../database/page.js';
import { prepared, query, type Context, type Op } from '../database/query.js';
import type { Account } from '../domain/account.js';
import { endOfPrefix, foldForSearch, splitTerms } from '../domain/search.js';
import { fullStanding, type Standing } from '../domain/standing.js';
import { accountBySub } from './accounts.js';
import { standingOf } from './standings.js';
import { readWatermark } from './watermarks.js';

export interface ListedAccount extends Account {
  standing: Standing;
}

const selectMatches = prepared(
  (db, t, p: { term: string; id: string; end: string; limit: number }) =>
    db
      .select({ term: t.searchTerms.term, account: t.accounts, standing: t.standings })
      .from(t.searchTerms)
      .innerJoin(t.accounts, eq(t.accounts.id, t.searchTerms.accountId))
      .leftJoin(t.standings, eq(t.standings.sub, t.accounts.sub))
      .where(
        and(
          sql`(${t.searchTerms.term}, ${t.searchTerms.accountId}) > (${p.term}, ${p.id})`,
          lt(t.searchTerms.term, p.end),
        ),
      )
      .orderBy(t.searchTerms.term, t.searchTerms.accountId)
      .limit(p.limit),
);

function* search(prefix: string, { limit, after }: PageRequest): Op<Page<ListedAccount>> {
  const everyone = yield* readWatermark('revoked all');
  const found: (ListedAccount & { term: string })[] = [];
  const range = { end: endOfPrefix(prefix), limit: limit + 1 };
  let from: Position = after?.key?.startsWith(prefix) ? after : { id: '' };
  while (found.length <= limit) {
    const rows = yield* selectMatches({ ...range, term: from.key ?? prefix, id: from.id });
    for (const { term, account, standing } of rows) {
      // An account that matches by several terms is listed under the first alone.
      const first = splitTerms(account.terms).find((one) => one.startsWith(prefix));
      if (term === first)
        found.push({ ...account, standing: fullStanding(standing, everyone), term });
    }
    const last = rows[limit];
    if (!last) break;
    from = { id: last.account.id, key: last.term };
  }
  return toPage(found, limit, ({ term }) => term);
}

/** The newest accounts, or those whose `sub`, or a word of whose name or email, starts with `q`. */
export function* listAccounts(
  _context: Context,
  request: PageRequest & { q?: string },
): Op<Page<ListedAccount>> {
  const prefix = foldForSearch(request.q ?? '');
  if (prefix !== '') return yield* search(prefix, request);

  const rows = yield* query((db, { accounts, standings }) =>
    db
      .select()
      .from(accounts)
      .leftJoin(standings, eq(standings.sub, accounts.sub))
      .where(before(accounts.id, request.after?.id))
      .orderBy(desc(accounts.id))
      .limit(request.limit + 1),
  );
  const everyone = yield* readWatermark('revoked all');
  const listed = rows.map((row) => ({
    ...row.accounts,
    standing: fullStanding(row.standings, everyone),
  }));
  return toPage(listed, request.limit);
}

export function* standingWithoutAccount(_context: Context, sub: string): Op<Standing | undefined> {
  return (yield* accountBySub(sub)) ? undefined : yield* standingOf(sub);
}
