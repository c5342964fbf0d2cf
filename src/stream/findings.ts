import { and, eq, gte } from 'drizzle-orm';
import { raiseWatermark, readWatermark } from '../accounts/watermarks.js';
import { prepared, query, type Context, type Op } from '../database/query.js';
import { firstIdAt } from '../domain/id.js';
import type { StreamFinding, StreamHealth, StreamProblem } from '../domain/stream-health.js';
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

/** These are also what a project that never had a stream shows. */
export function meansNoStream(problem: StreamProblem | null): boolean {
  return problem === 'unregistered' || problem === 'api_error';
}

export function* streamWasSeen(): Op<boolean> {
  const last = yield* streamHealth();
  return (
    (last !== undefined && !meansNoStream(last.problem)) ||
    (yield* readWatermark('stream seen')) > 0
  );
}

/**
 * Saves a finding. A problem is announced when it begins, not at every check. Where a stream is
 * `optional`, it is announced only if there has been one.
 */
export function* saveStreamHealth(
  context: Context,
  finding: StreamFinding,
  optional = false,
): Op<void> {
  const before = yield* streamHealth();
  const { problem } = finding;
  const seen = !meansNoStream(problem) || (yield* streamWasSeen());
  if (seen) yield* raiseWatermark('stream seen', 1);
  const set = { problem, detail: storable(finding.detail, 4096), checkedAt: context.now };
  yield* query((db, { streams }) =>
    db
      .insert(streams)
      .values({ name, ...set })
      .onConflictDoUpdate({ target: streams.name, set }),
  );
  if (problem && problem !== before?.problem && (seen || !optional)) {
    yield* sendWebhook(context, 'stream.unhealthy', { problem, detail: set.detail });
    yield* raiseAlert(context, { streamProblem: problem });
  }
}

export function* hasVerification({ now }: Context, state: string): Op<boolean> {
  return (yield* selectVerification({ state, since: firstIdAt(now - DAY) })).length > 0;
}
