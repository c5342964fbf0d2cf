import { hash } from 'node:crypto';
import { eq, sql } from 'drizzle-orm';
import { accountBySub } from '../accounts/accounts.js';
import { eventTime, trustedNow } from '../accounts/cutoff-time.js';
import { lockSubject, moveStanding, standingOf } from '../accounts/standings.js';
import { prepared, wholeRow, type Context, type Op } from '../database/query.js';
import { toAppEvent } from '../domain/app-event.js';
import { newId } from '../domain/id.js';
import type { Rule } from '../domain/policy.js';
import type { IncomingEvent, ReadEvent, SecurityEvent } from '../domain/security-event.js';
import { afterEvent, type BlockChange } from '../domain/standing.js';
import { DAY } from '../domain/time.js';
import { addJob } from '../jobs/queue.js';
import { sendWebhook } from '../webhooks/outbox.js';

const COUNT_SHARDS = 8;

const insertIfNew = prepared((db, { events }, p: SecurityEvent) =>
  db
    .insert(events)
    .values(wholeRow(events, p))
    .onConflictDoNothing({ target: events.dedupKey })
    .returning({ id: events.id }),
);

// A commit that timed out waiting for a synchronous standby can be visible here and missing there.
// A duplicate therefore writes too, so that its own commit waits for the standby before the 202.
const rewrite = prepared((db, { events }, p: { dedupKey: string }) =>
  db
    .update(events)
    .set({ jti: sql`${events.jti}` })
    .where(eq(events.dedupKey, p.dedupKey)),
);

const countEvent = prepared(
  (db, { eventCounts }, p: { day: number; type: SecurityEvent['type']; shard: number }) =>
    db
      .insert(eventCounts)
      .values({ day: p.day, type: p.type, shard: p.shard, count: 1 })
      .onConflictDoUpdate({
        target: [eventCounts.day, eventCounts.type, eventCounts.shard],
        set: { count: sql`${eventCounts.count} + 1` },
      }),
);

/** For the events of one token, by its whole `jti`. */
export function withDedupKeys(events: ReadEvent[], jti: string): IncomingEvent[] {
  // JSON keeps lone surrogates apart, which UTF-8 would merge.
  const digest = hash('sha256', JSON.stringify(jti), 'base64url').slice(0, 22);
  return events.map((event, index) => ({
    ...event,
    dedupKey: index === 0 ? digest : `${digest}.${index}`,
  }));
}

function* changeAccess(
  context: Context,
  sub: string | null,
  rule: Rule,
  at: number,
): Op<BlockChange | null> {
  if (sub === null || (!rule.endSessions && rule.signIn === 'keep')) return null;
  const before = yield* standingOf(sub);
  return yield* moveStanding(context, sub, before, afterEvent(before, rule, at));
}

/**
 * All that must be on disk before Google gets its 202: the event, the standing that kills the
 * sessions (guarantee 1) and the job that does the rest (guarantee 2). False for a duplicate.
 */
export function* receiveEvents(context: Context, incoming: IncomingEvent[]): Op<boolean> {
  const { now, webhooks, alerts, flagUnknownSubs } = context;
  for (const sub of incoming.flatMap(({ sub }) => sub ?? []).sort()) yield* lockSubject(sub);

  for (const { rule, revokedToken, tokenKey, ...facts } of incoming) {
    const { type, sub } = facts;
    const occurredAt = yield* eventTime(context, facts.occurredAt);
    const id = newId(now);
    const status = !rule ? 'ignored' : type === 'verification' ? 'applied' : 'pending';
    const inserted = yield* insertIfNew({
      ...facts,
      id,
      occurredAt,
      receivedAt: now,
      status,
      effect: null,
    });
    if (inserted.length === 0) {
      yield* rewrite(facts);
      return false;
    }

    if (rule && status === 'pending') {
      const block = yield* changeAccess(context, sub, rule, occurredAt);
      const arrivedAt = yield* trustedNow(context);
      const payload = {
        rule,
        block,
        revokedToken,
        tokenKey,
        webhooks,
        alerts,
        flagUnknownSubs,
        arrivedAt,
      };
      yield* addJob(context, { id, kind: 'event', payload });
    } else if (webhooks) {
      // It gets no job, which is what tells the app of other events.
      const accountId = (sub === null ? undefined : yield* accountBySub(sub))?.id ?? null;
      const event = toAppEvent({ ...facts, occurredAt }, rule);
      yield* sendWebhook(context, 'event.received', { ...event, accountId });
    }
    const shard = (context.transaction ?? Math.floor(Math.random() * COUNT_SHARDS)) % COUNT_SHARDS;
    yield* countEvent({ day: now - (now % DAY), type, shard });
  }
  return true;
}
