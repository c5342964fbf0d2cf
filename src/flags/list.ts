import { and, desc, eq, gt, gte, inArray, lt, sql, type Column, type SQL } from 'drizzle-orm';
import { before, toPage, type Page, type PageRequest } from '../database/page.js';
import { query, type Context, type Db, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';
import type { Account } from '../domain/account.js';
import {
  rankOf,
  SEVERITIES,
  severityOf,
  type Flag,
  type FlagOutcome,
  type Severity,
} from '../domain/flag.js';
import { endOfPrefix, foldForSearch, MAX_TERMS } from '../domain/search.js';

export interface FlagFilter extends PageRequest {
  status?: Flag['status'];
  severity?: Severity;
  outcome?: FlagOutcome;
  q?: string;
}

export interface ListedFlag extends Flag {
  account: Pick<Account, 'id' | 'sub' | 'email' | 'name'>;
}

/** A part of the queue that lies in the order of its ids. */
interface FlagRange {
  status: Flag['status'];
  /** All of them, unless given. */
  severity?: Severity;
  outcome?: FlagOutcome;
  afterId?: string;
  count: number;
}

/** Rows of the index, where a flag has one for each of its terms. */
const MANY_MATCHES = 1000;
/** How many flags are tried for each that is wanted, before the matches are sorted instead. */
const TRIES = 4;

const inOrder = ({ status }: FlagRange, id: Column): SQL =>
  status === 'resolved' ? desc(id) : sql`${id}`;

const onwards = ({ status, afterId }: FlagRange, id: Column): SQL | undefined =>
  status === 'resolved' ? before(id, afterId) : gt(id, afterId ?? '');

function within(range: FlagRange, { flags }: Tables): SQL | undefined {
  const { status, severity, outcome } = range;
  return and(
    // Only a resolved flag has an outcome. Naming its status too would invite the wrong index.
    outcome ? eq(flags.outcome, outcome) : eq(flags.status, status),
    severity && eq(flags.rank, rankOf(severity)),
    onwards(range, flags.id),
  );
}

function matching(range: FlagRange, prefix: string, { flagTerms }: Tables): SQL | undefined {
  const { status, severity } = range;
  return and(
    eq(flagTerms.status, status),
    inArray(flagTerms.rank, (severity ? [severity] : SEVERITIES).map(rankOf)),
    gte(flagTerms.term, prefix),
    lt(flagTerms.term, endOfPrefix(prefix)),
  );
}

function* select(
  range: FlagRange,
  where: (db: Db, t: Tables) => SQL | undefined,
): Op<ListedFlag[]> {
  const rows = yield* query((db, tables) => {
    const { flags, accounts } = tables;
    const { id, sub, email, name } = accounts;
    return db
      .select({ flag: flags, account: { id, sub, email, name } })
      .from(flags)
      .innerJoin(accounts, eq(accounts.id, flags.accountId))
      .where(where(db, tables))
      .orderBy(inOrder(range, flags.id))
      .limit(range.count);
  });
  return rows.map(({ flag, account }) => ({ ...flag, account }));
}

/** The matches among the range's first few flags. */
function searchNearby(range: FlagRange, prefix: string): Op<ListedFlag[]> {
  const pattern = `%\n${prefix.replace(/[%_!]/g, '!$&')}%`;
  return select(range, (db, t) => {
    const nearby = db
      .select({ id: t.flags.id })
      .from(t.flags)
      .where(within(range, t))
      .orderBy(inOrder(range, t.flags.id))
      .limit(range.count * TRIES);
    return and(inArray(t.flags.id, nearby), sql`${t.accounts.terms} like ${pattern} escape '!'`);
  });
}

/** Sorts the matches in the index, where a flag has a row for each of its terms. */
function searchIndex(range: FlagRange, prefix: string): Op<ListedFlag[]> {
  return select(range, (db, t) => {
    const { flagId } = t.flagTerms;
    const matches = db
      .select({ flagId })
      .from(t.flagTerms)
      .where(and(matching(range, prefix, t), onwards(range, flagId)));
    // The index holds no outcomes, so any of its matches may be needed to fill the page.
    if (range.outcome) {
      return and(eq(t.flags.outcome, range.outcome), inArray(t.flags.id, matches));
    }
    const first = matches.orderBy(inOrder(range, flagId)).limit(range.count * MAX_TERMS);
    return inArray(t.flags.id, first);
  });
}

/** No search walks the queue: its time grows only with the number of flags that match. */
function* find(range: FlagRange, prefix: string): Op<ListedFlag[]> {
  if (prefix === '') return yield* select(range, (_db, t) => within(range, t));
  const [many] = yield* query((db, t) =>
    db
      .select({ id: t.flagTerms.flagId })
      .from(t.flagTerms)
      .where(matching(range, prefix, t))
      .limit(1)
      .offset(MANY_MATCHES),
  );
  const nearby = many ? yield* searchNearby(range, prefix) : [];
  return nearby.length === range.count ? nearby : yield* searchIndex(range, prefix);
}

/** The status of the flags that a filter lists. An outcome implies resolved ones. */
export function statusOf({ status, outcome }: Partial<FlagFilter>): Flag['status'] {
  return outcome ? 'resolved' : (status ?? 'open');
}

/** Open flags come most severe first, then oldest first. Resolved ones come newest first. */
export function* listFlags(_context: Context, filter: FlagFilter): Op<Page<ListedFlag>> {
  const { severity, outcome, after, limit } = filter;
  const status = statusOf(filter);
  const prefix = foldForSearch(filter.q ?? '');
  if (status === 'resolved') {
    const older = { status, severity, outcome, afterId: after?.id, count: limit + 1 };
    return toPage(yield* find(older, prefix), limit);
  }

  const found: ListedFlag[] = [];
  const start = Math.max(0, rankOf(after?.key as Severity));
  for (const level of SEVERITIES.slice(start)) {
    if (found.length > limit || level !== (severity ?? level)) continue;
    const afterId = level === after?.key ? after.id : undefined;
    const count = limit + 1 - found.length;
    found.push(...(yield* find({ status, severity: level, afterId, count }, prefix)));
  }
  return toPage(found, limit, severityOf);
}

/** The open flag that follows this one in the queue. After the last comes the first. */
export function* nextOpenFlag(context: Context, flag: Flag): Op<ListedFlag | undefined> {
  const after = { id: flag.id, key: severityOf(flag) };
  const [following] = (yield* listFlags(context, { after, limit: 1 })).items;
  return following ?? (yield* listFlags(context, { limit: 1 })).items[0];
}

export function* resolvedFlagById(_context: Context, id: string): Op<ListedFlag | undefined> {
  const [flag] = yield* select({ status: 'resolved', count: 1 }, (_db, t) => eq(t.flags.id, id));
  return flag?.status === 'resolved' ? flag : undefined;
}
