import { and, eq, gt, lte } from 'drizzle-orm';
import type { Act } from '../../domain/audit.js';
import { nextAttempt, type Job, type JobKind } from '../../domain/job.js';
import { storable } from '../../domain/text.js';
import { lock, prepared, query, wholeRow, type Context, type Op } from '../query.js';
import { accountBySub } from './accounts.js';
import { writeAudit } from './audit.js';

const insert = prepared((db, { jobs }, p: Job) => db.insert(jobs).values(wholeRow(jobs, p)));

export const selectJob = prepared((db, { jobs }, p: { id: string }) =>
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

/** Called inside the transaction of the job's cause, so that neither exists without the other. */
export function* addJob<Kind extends JobKind>(
  { now }: Context,
  job: Pick<Job<Kind>, 'id' | 'kind' | 'payload'> & { runAt?: number },
): Op<void> {
  yield* insert({ createdAt: now, runAt: now, failures: 0, lastError: null, ...job });
}

export function* dueJobs({ now }: Context, kind: JobKind, limit: number): Op<string[]> {
  return (yield* selectDue({ kind, now, limit })).map(({ id }) => id);
}

/** Puts the job off, or after its last attempt leaves it for an admin. */
export function* failJob({ now }: Context, id: string, reason: string): Op<void> {
  yield* lock(`job ${id}`);
  const [job] = yield* selectJob({ id });
  if (!job) return;
  const failures = job.failures + 1;
  const runAt = nextAttempt(job.kind, failures, now);
  const change = { failures, runAt, lastError: storable(reason, 400) };
  const changed = yield* query((db, { jobs }) =>
    db.update(jobs).set(change).where(eq(jobs.id, id)).returning({ id: jobs.id }),
  );
  if (changed.length > 0 && runAt === null) {
    yield* query((db, { events }) =>
      db.update(events).set({ status: 'failed' }).where(eq(events.id, id)),
    );
  }
}

/** Makes a job that has failed due at once, with all its attempts ahead of it. */
export function* retryJob(context: Context, kind: JobKind, id: string, act: Act): Op<boolean> {
  yield* lock(`job ${id}`);
  const revived = yield* query((db, { jobs }) =>
    db
      .update(jobs)
      .set({ runAt: context.now, failures: 0 })
      .where(and(eq(jobs.id, id), eq(jobs.kind, kind), gt(jobs.failures, 0)))
      .returning({ id: jobs.id }),
  );
  if (revived.length === 0) return false;

  const [event] = yield* query((db, { events }) =>
    db.update(events).set({ status: 'pending' }).where(eq(events.id, id)).returning(),
  );
  const sub = event?.sub ?? null;
  const accountId = (sub === null ? undefined : yield* accountBySub(sub))?.id ?? null;
  const action = event ? 'event.retried' : 'webhook.retried';
  const detail = `queued the ${kind} again`;
  yield* writeAudit(context, { ...act, action, accountId, sub, ref: id, detail });
  return true;
}
