import { and, desc, eq } from 'drizzle-orm';
import { before, matchAll, toPage, type Page, type PageRequest } from '../database/page.js';
import { query, type Context, type Op } from '../database/query.js';
import type { EventStatus, SecurityEvent } from '../domain/security-event.js';

export interface EventFilter extends PageRequest {
  sub?: string;
  status?: EventStatus;
  type?: SecurityEvent['type'];
}

export interface ListedEvent extends SecurityEvent {
  accountId: string | null;
  email: string | null;
  /** Why its job last failed. */
  error: string | null;
}

export function* listEvents(_context: Context, filter: EventFilter): Op<Page<ListedEvent>> {
  const { sub, status, type, after, limit } = filter;
  const rows = yield* query((db, { events, accounts, jobs }) =>
    db
      .select({
        event: events,
        accountId: accounts.id,
        email: accounts.email,
        error: jobs.lastError,
      })
      .from(events)
      .leftJoin(accounts, eq(accounts.sub, events.sub))
      .leftJoin(jobs, eq(jobs.id, events.id))
      .where(
        and(
          matchAll([
            [events.sub, sub],
            [events.status, status, 'applied'],
            [events.type, type],
          ]),
          before(events.id, after?.id),
        ),
      )
      .orderBy(desc(events.id))
      .limit(limit + 1),
  );
  return toPage(
    rows.map(({ event, ...joined }) => ({ ...event, ...joined })),
    limit,
  );
}
