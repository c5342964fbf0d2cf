// An account's sign-ins, grouped by where they came from. The database does the grouping, so a
// long history stays a short list.
import { and, count, desc, eq, isNotNull, isNull, max, min } from 'drizzle-orm';
import type { SQLiteColumn } from 'drizzle-orm/sqlite-core';
import { prepared, type Context, type Op } from '../database/query.js';
import type { Flag } from '../domain/flag.js';
import type { PolicyRow } from '../domain/policy.js';
import { sessionsKeptFor } from '../jobs/prune.js';

/** Only this many of the latest are looked at: of open sessions, of ended ones, and of own logins. */
const MOST_SIGN_INS = 5000;

/** The sign-ins of one kind from one IP address and user agent. */
export interface Origin {
  ip: string | null;
  userAgent: string | null;
  signIns: number;
  firstId: string;
  firstAt: number;
  lastAt: number;
  /** Of the latest sessions. An app's own login has none that we can see. */
  lastSeenAt?: number;
  endedAt?: number | null;
}

/** The moment that sign-ins are compared with, and what to call it. */
export interface Report {
  at: number;
  name: "Google's report" | 'the flag opened';
}

export interface History {
  origins: Origin[];
  /** The event that gave the flag its cause, or the flag's opening once that event is pruned. */
  report?: Report;
  /** Sign-ins before this may have been pruned. */
  completeSince: number;
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- drizzle infers it
function summary(
  { id, ip, userAgent }: Record<'id' | 'ip' | 'userAgent', SQLiteColumn>,
  at: SQLiteColumn,
) {
  return { ip, userAgent, signIns: count(), firstId: min(id), firstAt: min(at), lastAt: max(at) };
}

function sessionOrigins(state: typeof isNull): (params: { accountId: string }) => Op<unknown> {
  return prepared((db, { sessions }, p: { accountId: string }) => {
    const { id, ip, userAgent, createdAt, lastSeenAt, endedAt } = sessions;
    const latest = db
      .select({ id, ip, userAgent, createdAt, lastSeenAt, endedAt })
      .from(sessions)
      .where(and(eq(sessions.accountId, p.accountId), state(endedAt)))
      .orderBy(desc(id))
      .limit(MOST_SIGN_INS)
      .as('latest');
    return db
      .select({
        ...summary(latest, latest.createdAt),
        lastSeenAt: max(latest.lastSeenAt),
        endedAt: max(latest.endedAt),
      })
      .from(latest)
      .groupBy(latest.ip, latest.userAgent);
  });
}

const selectOpenSessions = sessionOrigins(isNull);
const selectEndedSessions = sessionOrigins(isNotNull);

const selectOwnLogins = prepared((db, { admissions }, p: { accountId: string }) => {
  const latest = db
    .select()
    .from(admissions)
    .where(eq(admissions.accountId, p.accountId))
    .orderBy(desc(admissions.id))
    .limit(MOST_SIGN_INS)
    .as('latest');
  return db.select(summary(latest, latest.at)).from(latest).groupBy(latest.ip, latest.userAgent);
});

const selectEvents = prepared((db, { events }, p: { sub: string; cause: PolicyRow }) =>
  db
    .select({ occurredAt: events.occurredAt, effect: events.effect })
    .from(events)
    .where(and(eq(events.sub, p.sub), eq(events.cause, p.cause)))
    .orderBy(desc(events.id))
    .limit(100),
);

/** A flag opens when its job runs, which can be long after the event. A later event may have raised it. */
function* findReport(sub: string, flag: Flag): Op<Report> {
  const alike = yield* selectEvents({ sub, cause: flag.cause as PolicyRow });
  const first = alike.findLast(({ effect }) => effect?.flag?.id === flag.id);
  return first
    ? { at: first.occurredAt, name: "Google's report" }
    : { at: flag.openedAt, name: 'the flag opened' };
}

export function* signInHistory(
  context: Context,
  account: { id: string; sub: string },
  flag: Flag | null,
  eventRetention: number,
): Op<History> {
  const params = { accountId: account.id };
  const sessions = [
    yield* selectOpenSessions(params),
    yield* selectEndedSessions(params),
  ].flat() as Origin[];
  const ownLogins = (yield* selectOwnLogins(params)) as Origin[];
  const keptFor = Math.min(
    sessions.length > 0 ? sessionsKeptFor(context, eventRetention) : Infinity,
    ownLogins.length > 0 ? eventRetention : Infinity,
  );
  return {
    origins: [...sessions, ...ownLogins],
    report: flag ? yield* findReport(account.sub, flag) : undefined,
    completeSince: (flag?.openedAt ?? context.now) - keptFor,
  };
}
