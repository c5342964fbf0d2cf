import { sql } from 'drizzle-orm';
import { newId } from '../../domain/id.js';
import type { Rule } from '../../domain/policy.js';
import type { EventEffect, IncomingEvent, SecurityEvent } from '../../domain/security-event.js';
import { afterEvent, isBlocked } from '../../domain/standing.js';
import { DAY } from '../../domain/time.js';
import { prepared, wholeRow, type Context, type Op } from '../query.js';
import { addJob } from './jobs.js';
import { lockSubject, saveStanding, standingOf } from './standings.js';

const COUNT_SHARDS = 8;

const insertIfNew = prepared((db, { events }, p: SecurityEvent) =>
  db
    .insert(events)
    .values(wholeRow(events, p))
    .onConflictDoNothing({ target: events.repeatKey })
    .returning({ id: events.id }),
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

/** Moves the standing, and says whether that blocked or unblocked the subject. */
function* changeAccess(sub: string, rule: Rule, at: number): Op<EventEffect['signIn']> {
  if (!rule.endSessions && rule.signIn === 'keep') return null;
  const before = yield* standingOf(sub);
  const after = afterEvent(before, rule, at);
  yield* saveStanding({ ...after, sub });
  if (isBlocked(before) === isBlocked(after)) return null;
  return isBlocked(after) ? 'blocked' : 'unblocked';
}

/**
 * All that must be on disk before Google gets its 202: the event, the standing that kills the
 * sessions (guarantee 1) and the job that does the rest (guarantee 2). False for a repeat.
 */
export function* receiveEvents(context: Context, incoming: IncomingEvent[]): Op<boolean> {
  const { now } = context;
  for (const sub of incoming.flatMap(({ sub }) => sub ?? []).sort()) yield* lockSubject(sub);

  for (const { rule, revokedToken, ...facts } of incoming) {
    const { type, sub, occurredAt } = facts;
    const id = newId(now);
    const status = !rule ? 'ignored' : type === 'verification' ? 'applied' : 'pending';
    const inserted = yield* insertIfNew({ ...facts, id, receivedAt: now, status, effect: null });
    if (inserted.length === 0) return false;

    if (rule && status === 'pending') {
      const signIn = sub === null ? null : yield* changeAccess(sub, rule, occurredAt);
      yield* addJob(context, { id, kind: 'event', payload: { rule, signIn, revokedToken } });
    }
    const shard = Math.floor(Math.random() * COUNT_SHARDS);
    yield* countEvent({ day: now - (now % DAY), type, shard });
  }
  return true;
}
