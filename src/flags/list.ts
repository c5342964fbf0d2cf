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
interface Stretch {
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

const inOrder = ({ status }: Stretch, id: Column): SQL =>
  status === 'resolved' ? desc(id) : sql`${id}`;

const onwards = ({ status, afterId }: Stretch, id: Column): SQL | undefined =>
  status === 'resolved' ? before(id, afterId) : gt(id, afterId ?? '');

function within(stretch: Stretch, { flags }: Tables): SQL | undefined {
  const { status, severity, outcome } = stretch;
  return and(
    // Only a resolved flag has an outcome. Naming its status too would invite the wrong index.
    outcome ? eq(flags.outcome, outcome) : eq(flags.status, status),
    severity && eq(flags.rank, rankOf(severity)),
    onwards(stretch, flags.id),
  );
}

function matching(stretch: Stretch, prefix: string, { flagTerms }: Tables): SQL | undefined {
  const { status, severity } = stretch;
  return and(
    eq(flagTerms.status, status),
    inArray(flagTerms.rank, (severity ? [severity] : SEVERITIES).map(rankOf)),
    gte(flagTerms.term, prefix),
    lt(flagTerms.term, endOfPrefix(prefix)),
  );
}

function* select(
  stretch: Stretch,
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
      .orderBy(inOrder(stretch, flags.id))
      .limit(stretch.count);
  });
  return rows.map(({ flag, account }) => ({ ...flag, account }));
}

/** The matches among the stretch's first few flags. */
function searchNearby(stretch: Stretch, prefix: string): Op<ListedFlag[]> {
  const pattern = `%\n${prefix.replace(/[%_!]/g, '!$&')}%`;
  return select(stretch, (db, t) => {
    const nearby = db
      .select({ id: t.flags.id })
      .from(t.flags)
      .where(within(stretch, t))
      .orderBy(inOrder(stretch, t.flags.id))
      .limit(stretch.count * TRIES);
    return and(inArray(t.flags.id, nearby), sql`${t.accounts.terms} like ${pattern} escape '!'`);
  });
}

/** Sorts the matches in the index, where a flag has a row for each of its terms. */
function searchIndex(stretch: Stretch, prefix: string): Op<ListedFlag[]> {
  return select(stretch, (db, t) => {
    const { flagId } = t.flagTerms;
    const matches = db
      .select({ flagId })
      .from(t.flagTerms)
      .where(and(matching(stretch, prefix, t), onwards(stretch, flagId)));
    // The index holds no outcomes, so any of its matches may be needed to fill the page.
    if (stretch.outcome) {
      return and(eq(t.flags.outcome, stretch.outcome), inArray(t.flags.id, matches));
    }
    const first = matches.orderBy(inOrder(stretch, flagId)).limit(stretch.count * MAX_TERMS);
    return inArray(t.flags.id, first);
  });
}

/** No search walks the queue: its time grows only with the number of flags that match. */
function* find(stretch: Stretch, prefix: string): Op<ListedFlag[]> {
  if (prefix === '') return yield* select(stretch, (_db, t) => within(stretch, t));
  const [many] = yield* query((db, t) =>
    db
      .select({ id: t.flagTerms.flagId })
      .from(t.flagTerms)
      .where(matching(stretch, prefix, t))
      .limit(1)
      .offset(MANY_MATCHES),
  );
  const nearby = many ? yield* searchNearby(stretch, prefix) : [];
  return nearby.length === stretch.count ? nearby : yield* searchIndex(stretch, prefix);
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
