import { and, count, desc, eq, gte, isNotNull, isNull, lte, sql, type SQL } from 'drizzle-orm';
import type { SQLiteTable } from 'drizzle-orm/sqlite-core';
import { prepared, type Context, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';
import {
  FLAG_OUTCOMES,
  rankOf,
  SEVERITIES,
  type FlagOutcome,
  type Severity,
} from '../domain/flag.js';
import { JOB_KINDS, type JobKind } from '../domain/job.js';
import type { SecurityEvent } from '../domain/security-event.js';

export interface Backlog {
  pending: number;
  failed: number;
  /** When the job that has been due longest was made. */
  oldestAt: number | null;
}

export interface Summary {
  openFlags: Record<Severity, number>;
  jobs: Record<JobKind, Backlog>;
  lastEventAt: number | null;
}

export interface DayCount {
  day: number;
  type: SecurityEvent['type'];
  count: number;
}

/** A count that stops at `cap`, so that its cost is bounded. */
function cappedCount<Params>(
  rows: (t: Tables, p: Params) => [SQLiteTable, SQL | undefined],
): (params: Params & { cap: number }) => Op<number> {
  const select = prepared((db, t, p: Params & { cap: number }) => {
    const [table, where] = rows(t, p);
    const some = db
      .select({ one: sql`1`.as('one') })
      .from(table)
      .where(where)
      .limit(p.cap);
    return db.select({ n: count() }).from(some.as('some'));
  });
  return function* (params) {
    return (yield* select(params))[0]?.n ?? 0;
  };
}

const countOpenFlags = cappedCount(({ flags }, p: { rank: number }) => [
  flags,
  and(eq(flags.status, 'open'), eq(flags.rank, p.rank)),
]);

const countWithOutcome = cappedCount(({ flags }, p: { outcome: FlagOutcome }) => [
  flags,
  eq(flags.outcome, p.outcome),
]);

const countPending = cappedCount(({ jobs }, p: { kind: JobKind }) => [
  jobs,
  and(eq(jobs.kind, p.kind), isNotNull(jobs.runAt)),
]);

const countFailed = cappedCount(({ jobs }, p: { kind: JobKind }) => [
  jobs,
  and(eq(jobs.kind, p.kind), isNull(jobs.runAt)),
]);

const selectOldestDue = prepared((db, { jobs }, p: { kind: JobKind; now: number }) =>
  db
    .select({ at: jobs.createdAt })
    .from(jobs)
    .where(and(eq(jobs.kind, p.kind), lte(jobs.runAt, p.now)))
    .orderBy(jobs.runAt)
    .limit(1),
);

const selectLastEvent = prepared((db, { events }) =>
  db.select({ at: events.receivedAt }).from(events).orderBy(desc(events.id)).limit(1),
);

const selectCounts = prepared((db, { eventCounts: c }, p: { from: number }) =>
  db
    .select({ day: c.day, type: c.type, count: sql`sum(${c.count})`.mapWith(Number) })
    .from(c)
    .where(gte(c.day, p.from))
    .groupBy(c.day, c.type),
);

export function* readSummary({ now }: Context, cap: number): Op<Summary> {
  const openFlags = {} as Summary['openFlags'];
  for (const severity of SEVERITIES) {
    openFlags[severity] = yield* countOpenFlags({ rank: rankOf(severity), cap });
  }
  const jobs = {} as Summary['jobs'];
  for (const kind of JOB_KINDS) {
    jobs[kind] = {
      pending: yield* countPending({ kind, cap }),
      failed: yield* countFailed({ kind, cap }),
      oldestAt: (yield* selectOldestDue({ kind, now }))[0]?.at ?? null,
    };
  }
  return { openFlags, jobs, lastEventAt: (yield* selectLastEvent({}))[0]?.at ?? null };
}

export function* countOutcomes(_context: Context, cap: number): Op<Record<FlagOutcome, number>> {
  const counts = {} as Record<FlagOutcome, number>;
  for (const outcome of FLAG_OUTCOMES) counts[outcome] = yield* countWithOutcome({ outcome, cap });
  return counts;
}

export function* eventsByDay(_context: Context, from: number): Op<DayCount[]> {
  return yield* selectCounts({ from });
}
