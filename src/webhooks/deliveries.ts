import { and, desc, eq, inArray, isNull, lte, sql } from 'drizzle-orm';
import { writeAudit } from '../audit/trail.js';
import { before, newestFirst, toPage, type Page, type PageRequest } from '../database/page.js';
import { prepared, query, type Context, type Op } from '../database/query.js';
import type { Act } from '../domain/audit.js';
import type { Job } from '../domain/job.js';
import { plural } from '../domain/text.js';
import { deleteJob } from '../jobs/queue.js';

export const RETRIED_AT_ONCE = 1000;

const KINDS = ['webhook', 'alert'] as const;

const lease = prepared((db, { jobs }, p: { id: string; now: number; until: number }) =>
  db
    .update(jobs)
    .set({ runAt: p.until })
    .where(and(eq(jobs.id, p.id), lte(jobs.runAt, p.now)))
    .returning(),
);

/** Takes a due job for a while. If its worker dies, it simply falls due again. */
export function* leaseJob({ now }: Context, id: string, duration: number): Op<Job | undefined> {
  return (yield* lease({ id, now, until: now + duration }))[0];
}

export function* finishJob(_context: Context, id: string): Op<void> {
  yield* deleteJob({ id });
}

/** Webhooks and alerts that have failed at least once and are not yet delivered, newest first. */
export function* listFailingDeliveries(_context: Context, request: PageRequest): Op<Page<Job>> {
  const found: Job[] = [];
  for (const kind of KINDS) {
    const rows = yield* query((db, { jobs }) =>
      db
        .select()
        .from(jobs)
        // A literal, as in the partial index that serves it.
        .where(
          and(eq(jobs.kind, kind), sql`${jobs.failures} > 0`, before(jobs.id, request.after?.id)),
        )
        .orderBy(desc(jobs.id))
        .limit(request.limit + 1),
    );
    found.push(...rows);
  }
  return toPage(found.sort(newestFirst), request.limit);
}

/** For after an outage: queues a batch of those that have given up. */
export function* retryFailedDeliveries(context: Context, act: Act): Op<string> {
  const revived = yield* query((db, { jobs }) => {
    const failed = and(inArray(jobs.kind, KINDS), isNull(jobs.runAt));
    const batch = db.select({ id: jobs.id }).from(jobs).where(failed).limit(RETRIED_AT_ONCE);
    return db
      .update(jobs)
      .set({ runAt: context.now, failures: 0 })
      .where(inArray(jobs.id, batch))
      .returning({ id: jobs.id });
  });
  const detail = `queued ${plural(revived.length, 'message')} again`;
  yield* writeAudit(context, { ...act, action: 'webhook.retried', detail });
  return detail;
}
