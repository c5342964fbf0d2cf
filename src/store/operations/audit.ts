import { and, desc, gte } from 'drizzle-orm';
import type { AuditAction, AuditEntry } from '../../domain/audit.js';
import { firstIdAt, newId } from '../../domain/id.js';
import { before, matches, toPage, type Page, type PageRequest } from '../page.js';
import { prepared, query, wholeRow, type Context, type Op } from '../query.js';

type NewEntry = Pick<AuditEntry, 'actor' | 'action' | 'detail'> & Partial<AuditEntry>;

export interface AuditFilter extends PageRequest {
  accountId?: string;
  action?: AuditAction;
  actor?: string;
  /** From this time, and up to but not including that one. */
  from?: number;
  to?: number;
}

const insert = prepared((db, { audit }, p: AuditEntry) =>
  db.insert(audit).values(wholeRow(audit, p)),
);

/** Triggers refuse any later change to the row. */
export function* writeAudit({ now }: Context, entry: NewEntry): Op<void> {
  const blank = { accountId: null, sub: null, ref: null, note: null };
  yield* insert({ ...blank, ...entry, id: newId(now), at: now });
}

export function* listAudit(_context: Context, filter: AuditFilter): Op<Page<AuditEntry>> {
  const { accountId, action, actor, from = 0, to, after, limit } = filter;
  // One upper bound, so that the index starts at the page and not at the end date.
  const [end] = [after, to === undefined ? undefined : firstIdAt(to)].sort();
  const rows = yield* query((db, { audit }) =>
    db
      .select()
      .from(audit)
      .where(
        and(
          matches(audit.accountId, accountId),
          matches(audit.action, action),
          matches(audit.actor, actor),
          gte(audit.id, firstIdAt(from)),
          before(audit.id, end),
        ),
      )
      .orderBy(desc(audit.id))
      .limit(limit + 1),
  );
  return toPage(rows, limit, ({ id }) => id);
}
