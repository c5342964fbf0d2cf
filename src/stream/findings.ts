import { and, eq, gte } from 'drizzle-orm';
import { prepared, query, type Context, type Op } from '../database/query.js';
import { firstIdAt } from '../domain/id.js';
import type { StreamFinding, StreamHealth } from '../domain/stream-health.js';
import { storable } from '../domain/text.js';
import { DAY } from '../domain/time.js';
import { raiseAlert, sendWebhook } from '../webhooks/outbox.js';

const name = 'google';

const selectHealth = prepared((db, { streams }) =>
  db.select().from(streams).where(eq(streams.name, name)),
);

const selectVerification = prepared((db, { events }, p: { state: string; since: string }) =>
  db
    .select({ id: events.id })
    .from(events)
    .where(
      and(eq(events.type, 'verification'), gte(events.id, p.since), eq(events.detail, p.state)),
    )
    .limit(1),
);

export function* streamHealth(): Op<StreamHealth | undefined> {
  return (yield* selectHealth({}))[0];
}

/** Saves a finding. A problem is announced when it begins, not at every check. */
export function* saveStreamHealth(context: Context, finding: StreamFinding): Op<void> {
  const before = yield* streamHealth();
  const { problem } = finding;
  const set = { problem, detail: storable(finding.detail, 4096), checkedAt: context.now };
  yield* query((db, { streams }) =>
    db
      .insert(streams)
      .values({ name, ...set })
      .onConflictDoUpdate({ target: streams.name, set }),
  );
  if (problem && problem !== before?.problem) {
    yield* sendWebhook(context, 'stream.unhealthy', { problem, detail: set.detail });
    yield* raiseAlert(context, { streamProblem: problem });
  }
}

export function* hasVerification({ now }: Context, state: string): Op<boolean> {
  return (yield* selectVerification({ state, since: firstIdAt(now - DAY) })).length > 0;
}
