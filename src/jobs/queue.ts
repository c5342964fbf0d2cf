import { and, eq, lte, sql, type SQL } from 'drizzle-orm';
import { lock, prepared, query, wholeRow, type Context, type Op } from '../database/query.js';
import { nextAttempt, type Failure, type Job, type JobKind } from '../domain/job.js';
import { storable } from '../domain/text.js';
import { CLOCK_SKEW } from '../domain/time.js';

const insert = prepared((db, { jobs }, p: Job) => db.insert(jobs).values(wholeRow(jobs, p)));

const selectJob = prepared((db, { jobs }, p: { id: string }) =>
  db.select().from(jobs).where(eq(jobs.id, p.id)),
);

/** Of two workers that race for a job, only one gets its row back. */
export const deleteJob = prepared((db, { jobs }, p: { id: string }) =>
  db.delete(jobs).where(eq(jobs.id, p.id)).returning(),
);

const selectDue = prepared((db, { jobs }, p: { kind: JobKind; now: number; limit: number }) =>
  db
    .select({ id: jobs.id })
    .from(jobs)
    .where(and(eq(jobs.kind, p.kind), lte(jobs.runAt, p.now)))
    .orderBy(jobs.runAt, jobs.id)
    .limit(p.limit),
);

const selectNextDue = prepared((db, { jobs }) => {
  const earliest = (kind: JobKind): SQL<number | null> =>
    sql`(select min("run_at") from ${jobs} where "kind" = ${kind})`.mapWith(Number);
  return db
    .select({ event: earliest('event'), webhook: earliest('webhook'), alert: earliest('alert') })
    .from(sql`(select 1) as one`);
});

/** Called inside the transaction of the job's cause, so that neither exists without the other. */
export function* addJob<Kind extends JobKind>(
  { now, databaseNow }: Context,
  job: Pick<Job<Kind>, 'id' | 'kind' | 'payload'> & Partial<Pick<Job, 'createdAt' | 'runAt'>>,
): Op<void> {
  // A server whose clock is fast must not keep the job from workers whose clocks are right.
  const runAt = now > databaseNow + CLOCK_SKEW ? databaseNow : now;
  yield* insert({ createdAt: now, runAt, failures: 0, lastError: null, ...job });
}

export function* dueJobs({ now }: Context, kind: JobKind, limit: number): Op<string[]> {
  return (yield* selectDue({ kind, now, limit })).map(({ id }) => id);
}

/** When the first job of each kind is due, or null if none is waiting. */
export function* nextDueTimes(): Op<Record<JobKind, number | null>> {
  const [times] = yield* selectNextDue({});
  return times as NonNullable<typeof times>;
}

/**
 * Puts the job off, or after its last attempt leaves it for an admin. A job that another worker has
 * meanwhile leased or failed is left alone, so that it is neither sent nor counted twice.
 */
export function* failJob(
  { now }: Context,
  id: string,
  reason: string,
  { dueBy = Infinity, wait, responseText }: Failure = {},
): Op<void> {
  yield* lock(`job ${id}`);
  const [job] = yield* selectJob({ id });
  if (!job || job.runAt === null || job.runAt > dueBy) return;
  const seenRunAt = job.runAt;
  const failures = job.failures + 1;
  const runAt = nextAttempt(job.kind, failures, now, wait);
  const lastError = storable(responseText ? `${reason}: ${responseText}` : reason, 400);
  const changed = yield* query((db, { jobs }) =>
    db
      .update(jobs)
      .set({ failures, runAt, lastError })
      // Leasing takes no lock, so it can come between the read and this write.
      .where(and(eq(jobs.id, id), eq(jobs.runAt, seenRunAt)))
      .returning({ id: jobs.id }),
  );
  if (changed.length > 0 && runAt === null) {
    yield* query((db, { events }) =>
      db.update(events).set({ status: 'failed' }).where(eq(events.id, id)),
    );
  }
}
