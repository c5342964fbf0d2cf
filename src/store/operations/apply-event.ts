import { eq } from 'drizzle-orm';
import { describeEffect } from '../../domain/effect.js';
import type { EventEffect, SecurityEvent } from '../../domain/security-event.js';
import { whyExpired } from '../../domain/session.js';
import { predates } from '../../domain/standing.js';
import { prepared, type Context, type Op } from '../query.js';
import { accountBySub } from './accounts.js';
import { writeAudit } from './audit.js';
import { flagAccount } from './flags.js';
import { deleteJob } from './jobs.js';
import { endSessions } from './sessions.js';
import { lockSubject } from './standings.js';

export const selectEvent = prepared((db, { events }, p: { id: string }) =>
  db.select().from(events).where(eq(events.id, p.id)),
);

const markApplied = prepared((db, { events }, p: { id: string; effect: EventEffect }) =>
  db.update(events).set({ status: 'applied', effect: p.effect }).where(eq(events.id, p.id)),
);

/** They have been dead since the event came; this writes down why. A later sign-in is spared. */
function* markRevoked(accountId: string, event: SecurityEvent): Op<number> {
  const { occurredAt, receivedAt, cause } = event;
  return yield* endSessions(
    accountId,
    (session) => predates(session.tokenIssuedAt, occurredAt) && !whyExpired(session, receivedAt),
    { endedAt: receivedAt, endReason: 'security_event', endCause: cause },
  );
}

/** An event's job. It deletes its own row beside its effects, so they happen exactly once. */
export function* applyEvent(context: Context, id: string): Op<void> {
  const [event] = yield* selectEvent({ id });
  const sub = event?.sub ?? null;
  if (sub !== null) yield* lockSubject(sub);
  const [job] = yield* deleteJob({ id });
  if (!job || !event?.cause) return;

  const { rule, signIn } = job.payload;
  const accountId = (sub === null ? undefined : yield* accountBySub(sub))?.id ?? null;
  const effect: EventEffect = { sessionsEnded: rule.endSessions ? 0 : null, signIn, flag: null };
  if (accountId !== null) {
    if (rule.endSessions) effect.sessionsEnded = yield* markRevoked(accountId, event);
    effect.flag = yield* flagAccount(context, accountId, rule.flag, event.cause);
  }

  yield* markApplied({ id, effect });
  const detail = `${event.cause}: ${describeEffect(effect)}`;
  const action = 'event.applied';
  yield* writeAudit(context, { actor: 'google', action, accountId, sub, ref: id, detail });
}
