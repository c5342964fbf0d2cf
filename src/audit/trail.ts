import { and, desc, eq, getTableColumns, gte, ne } from 'drizzle-orm';
import { before, matchAll, toPage, type Page, type PageRequest } from '../database/page.js';
import { prepared, query, wholeRow, type Context, type Op } from '../database/query.js';
import type { AuditAction, AuditEntry } from '../domain/audit.js';
import { firstIdAt, newId } from '../domain/id.js';

type NewEntry = Pick<AuditEntry, 'actor' | 'action' | 'detail'> & Partial<AuditEntry>;

export interface AuditFilter extends PageRequest {
  accountId?: string;
  sub?: string;
  action?: AuditAction;
  except?: AuditAction;
  actor?: string;
  /** From this time, and up to but not including that one. */
  from?: number;
  to?: number;
}

export interface ListedAuditEntry extends AuditEntry {
  /** The account's email today. It is not part of the entry. */
  email: string | null;
}

const insert = prepared((db, { audit }, p: AuditEntry) =>
  db.insert(audit).values(wholeRow(audit, p)),
);

/** Triggers refuse any later change to the row. */
export function* writeAudit({ now }: Context, entry: NewEntry): Op<void> {
  const blank = { accountId: null, sub: null, ref: null, note: null };
  yield* insert({ ...blank, ...entry, id: newId(now), at: now });
}

export function* listAudit(_context: Context, filter: AuditFilter): Op<Page<ListedAuditEntry>> {
  const { accountId, sub, action, except, actor, from = 0, to, after, limit } = filter;
  // One upper bound, so that the index starts at the page and not at the end date.
  const [end] = [after?.id, to === undefined ? undefined : firstIdAt(to)].sort();
  const rows = yield* query((db, { audit, accounts }) =>
    db
      .select({ ...getTableColumns(audit), email: accounts.email })
      .from(audit)
      .leftJoin(accounts, eq(accounts.id, audit.accountId))
      .where(
        and(
          matchAll([
            [audit.accountId, accountId],
            [audit.sub, sub],
            [audit.action, action, 'event.applied'],
            [audit.actor, actor, 'google'],
          ]),
          except && ne(audit.action, except),
          gte(audit.id, firstIdAt(from)),
          before(audit.id, end),
        ),
      )
      .orderBy(desc(audit.id))
      .limit(limit + 1),
  );
  return toPage(rows, limit);
}
