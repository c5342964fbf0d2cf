import { and, eq, gt, ne } from 'drizzle-orm';
import { accountBySub } from '../accounts/accounts.js';
import { writeAudit } from '../audit/trail.js';
import { lock, query, type Context, type Op } from '../database/query.js';
import type { Act } from '../domain/audit.js';

/** Alerts count as webhooks here. */
export type Retriable = 'event' | 'webhook';

/** Makes a job that has failed due at once, with all its attempts ahead of it. */
export function* retryJob(context: Context, what: Retriable, id: string, act: Act): Op<boolean> {
  yield* lock(`job ${id}`);
  const ofKind = what === 'event' ? eq : ne;
  const revived = yield* query((db, { jobs }) =>
    db
      .update(jobs)
      .set({ runAt: context.now, failures: 0 })
      .where(and(eq(jobs.id, id), ofKind(jobs.kind, 'event'), gt(jobs.failures, 0)))
      .returning({ id: jobs.id }),
  );
  if (revived.length === 0) return false;

  const [event] = yield* query((db, { events }) =>
    db.update(events).set({ status: 'pending' }).where(eq(events.id, id)).returning(),
  );
  const sub = event?.sub ?? null;
  const accountId = (sub === null ? undefined : yield* accountBySub(sub))?.id ?? null;
  const detail = `queued the ${what} again`;
  yield* writeAudit(context, {
    ...act,
    action: `${what}.retried`,
    accountId,
    sub,
    ref: id,
    detail,
  });
  return true;
}
