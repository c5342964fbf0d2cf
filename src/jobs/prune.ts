import { setTimeout as sleep } from 'node:timers/promises';
import { and, eq, inArray, isNull, lt, lte, ne, or, sql, type SQL } from 'drizzle-orm';
import type { SQLiteColumn } from 'drizzle-orm/sqlite-core';
import { newestTokenColumn } from '../accounts/newest-token.js';
import { query, type Context, type Op } from '../database/query.js';
import type { Store } from '../database/store.js';
import type { Tables } from '../database/tables.js';
import { firstIdAt } from '../domain/id.js';
import { DAY, MINUTE } from '../domain/time.js';
import { REPORT_OVERLAP } from '../domain/workspace.js';
import type { Task } from './schedule.js';

const BATCH = 200;
/** So that a reviewer can still see where a person was lately signed in. */
const EXPIRED_SESSIONS_KEPT = 7 * DAY;

/** How long a session is kept at least, counted from its sign-in. */
export function sessionsKeptFor(context: Context, eventRetention: number): number {
  const shortestLife = Math.min(context.sessionIdle, context.sessionMaxAge);
  return shortestLife + Math.min(eventRetention, EXPIRED_SESSIONS_KEPT);
}

type RowsToPrune = (tables: Tables) => [key: SQLiteColumn, where: SQL | undefined];

/** A reviewer needs the account's sign-ins for as long as its flag is open. */
function isUnflagged(accountId: SQLiteColumn, { flags }: Tables): SQL {
  return sql`not exists (select 1 from ${flags} where ${flags.accountId} = ${accountId} and ${flags.resolvedAt} is null)`;
}

function* deleteBatch(toPrune: RowsToPrune): Op<number> {
  const deleted = yield* query((db, tables) => {
    const [key, where] = toPrune(tables);
    const batch = db.select({ key }).from(key.table).where(where).limit(BATCH);
    return db.delete(key.table).where(inArray(key, batch)).returning({ key });
  });
  return deleted.length;
}

/**
 * Deletes a small batch of what has had its time, and counts it. Standings are never pruned, so no
 * cut-off or block is lost; nor is an event whose job is still to run.
 */
export function* prune(context: Context, eventRetention: number): Op<number> {
  const { now } = context;
  const kept = firstIdAt(now - eventRetention);
  const expiredBy = now - Math.min(eventRetention, EXPIRED_SESSIONS_KEPT);
  // Polls read each Workspace report again for some hours, and would take a pruned one for new.
  const reread = firstIdAt(now - 2 * REPORT_OVERLAP);
  const toPrune: RowsToPrune[] = [
    (t) => [
      t.sessions.tokenHash,
      and(lte(t.sessions.idleUntil, expiredBy), isUnflagged(t.sessions.accountId, t)),
    ],
    ({ events }) => [
      events.id,
      and(
        eq(events.status, 'applied'),
        lt(events.id, kept),
        or(ne(events.type, 'workspace'), lt(events.id, reread)),
      ),
    ],
    ({ events }) => [events.id, and(eq(events.status, 'ignored'), lt(events.id, kept))],
    (t) => [
      t.admissions.id,
      and(lt(t.admissions.id, kept), isUnflagged(t.admissions.accountId, t)),
    ],
    (t) => [t.newestTokens.id, lt(t.newestTokens.issuedAt, newestTokenColumn(t))],
    // A spent nonce is remembered for as long as a token that carries it could be valid.
    ({ nonces }) => [nonces.hash, lt(nonces.expiresAt, now - DAY)],
    ({ jobs }) => [
      jobs.id,
      and(inArray(jobs.kind, ['webhook', 'alert']), isNull(jobs.runAt), lt(jobs.id, kept)),
    ],
  ];
  // With its URL unset, a message is never tried, so it never fails for good. Only one that is long
  // overdue is deleted, because another process may have the URL.
  for (const kind of ['webhook', 'alert'] as const) {
    if (context[`${kind}s`]) continue;
    toPrune.push(({ jobs }) => [
      jobs.id,
      and(eq(jobs.kind, kind), lt(jobs.runAt, now - eventRetention)),
    ]);
  }
  let deleted = 0;
  for (const rows of toPrune) deleted += yield* deleteBatch(rows);
  return deleted;
}

export function pruneTask(store: Store, eventRetention: number): Task {
  return {
    name: 'pruning',
    interval: Math.min(eventRetention, MINUTE),
    async run(signal) {
      // It stops in time for the next run, which may fall to another process.
      const deadline = performance.now() + MINUTE / 2;
      while ((await store.run(prune, eventRetention)) > 0 && performance.now() < deadline) {
        await sleep(10, undefined, { signal });
      }
    },
  };
}
