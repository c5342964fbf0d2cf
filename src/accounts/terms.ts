// Keeps the two search indexes, of accounts and of flags, in step with the accounts' profiles.
import { and, eq } from 'drizzle-orm';
import { prepared, wholeRow, type Op } from '../database/query.js';
import type { Flag } from '../domain/flag.js';
import { MAX_TERMS, splitTerms } from '../domain/search.js';

interface Term {
  term: string;
  accountId: string;
}

/** Where a flag stands in the queue. */
type Place = Pick<Flag, 'id' | 'status' | 'rank'>;

const insertTerm = prepared((db, { searchTerms }, p: Term) =>
  db.insert(searchTerms).values(wholeRow(searchTerms, p)),
);

const deleteTerm = prepared((db, { searchTerms }, p: Term) =>
  db
    .delete(searchTerms)
    .where(and(eq(searchTerms.term, p.term), eq(searchTerms.accountId, p.accountId))),
);

const selectPlaces = prepared((db, { flags }, p: { accountId: string }) =>
  db
    .select({ id: flags.id, status: flags.status, rank: flags.rank })
    .from(flags)
    .where(eq(flags.accountId, p.accountId)),
);

/** A statement for each number of terms, so that flagging an account takes only one. */
const insertFlagTerms = Array.from({ length: MAX_TERMS }, (_, last) =>
  prepared((db, { flagTerms }, p: Place & Record<number, string>) =>
    db.insert(flagTerms).values(
      Array.from({ length: last + 1 }, (_, n) => ({
        status: p.status,
        rank: p.rank,
        term: p[n] as string,
        flagId: p.id,
      })),
    ),
  ),
);

const deleteFlagTerms = prepared((db, { flagTerms }, p: Place & { list: string }, oneOf) =>
  db
    .delete(flagTerms)
    .where(
      and(
        eq(flagTerms.status, p.status),
        eq(flagTerms.rank, p.rank),
        oneOf(flagTerms.term, p.list),
        eq(flagTerms.flagId, p.id),
      ),
    ),
);

export function* indexFlag({ id, status, rank }: Place, terms: string): Op<void> {
  const list = splitTerms(terms);
  const insert = insertFlagTerms[list.length - 1];
  if (insert) yield* insert({ id, status, rank, ...list });
}

export function* unindexFlag({ id, status, rank }: Place, terms: string): Op<void> {
  yield* deleteFlagTerms({ id, status, rank, list: JSON.stringify(splitTerms(terms)) });
}

/** `old` is empty for a new account, and `next` for an erased one. */
export function* replaceTerms(accountId: string, old: string, next: string): Op<void> {
  if (old === next) return;
  for (const term of splitTerms(old)) yield* deleteTerm({ term, accountId });
  for (const term of splitTerms(next)) yield* insertTerm({ term, accountId });
  if (old === '') return;
  for (const flag of yield* selectPlaces({ accountId })) {
    yield* unindexFlag(flag, old);
    yield* indexFlag(flag, next);
  }
}
