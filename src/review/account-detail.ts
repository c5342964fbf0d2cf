import { and, desc, eq, isNotNull, isNull } from 'drizzle-orm';
import { accountById } from '../accounts/accounts.js';
import type { ListedAccount } from '../accounts/list.js';
import { standingOf } from '../accounts/standings.js';
import { listAudit } from '../audit/trail.js';
import { before, newestFirst, toPage, type Page, type PageRequest } from '../database/page.js';
import { query, type Context, type Op } from '../database/query.js';
import type { Account } from '../domain/account.js';
import type { AuditEntry } from '../domain/audit.js';
import type { Flag } from '../domain/flag.js';
import { whyEnded, type Session } from '../domain/session.js';
import { listEvents, type ListedEvent } from '../events/list.js';
import { selectOpenFlag } from '../flags/flags.js';

const SESSIONS_SHOWN = 100;

export interface AccountDetail {
  account: ListedAccount;
  flag: Flag | null;
  /** The open sessions and the latest ended ones. `endReason` is null only for the live. */
  sessions: Session[];
}

export type TimelineEntry = { id: string; at: number } & (
  | { session: Session }
  | { admitted: Pick<Session, 'ip' | 'userAgent'> }
  | { event: ListedEvent }
  | { audit: AuditEntry }
);

/** Up to `limit` open sessions and as many ended ones: each kind has an index of its own. */
function* recentSessions(accountId: string, { limit, after }: PageRequest): Op<Session[]> {
  const found: Session[] = [];
  for (const state of [isNull, isNotNull]) {
    const rows = yield* query((db, { sessions }) =>
      db
        .select()
        .from(sessions)
        .where(
          and(
            eq(sessions.accountId, accountId),
            state(sessions.endedAt),
            before(sessions.id, after?.id),
          ),
        )
        .orderBy(desc(sessions.id))
        .limit(limit),
    );
    found.push(...rows);
  }
  return found.sort(newestFirst);
}

export function* accountDetail({ now }: Context, id: string): Op<AccountDetail | undefined> {
  const account = yield* accountById(id);
  if (!account) return undefined;
  const standing = yield* standingOf(account.sub);
  const [flag = null] = yield* selectOpenFlag({ accountId: id });
  const sessions = (yield* recentSessions(id, { limit: SESSIONS_SHOWN })).map((session) => ({
    ...session,
    endReason: whyEnded(session, standing, now) ?? null,
  }));
  return { account: { ...account, standing }, flag, sessions };
}

/** Sign-ins, events and actions as one list, newest first. Their ids all sort by time. */
export function* accountTimeline(
  context: Context,
  { id: accountId, sub }: Pick<Account, 'id' | 'sub'>,
  { limit, after }: PageRequest,
): Op<Page<TimelineEntry>> {
  const request = { limit: limit + 1, after };
  const sessions = yield* recentSessions(accountId, request);
  const admitted = yield* query((db, { admissions }) =>
    db
      .select()
      .from(admissions)
      .where(and(eq(admissions.accountId, accountId), before(admissions.id, after?.id)))
      .orderBy(desc(admissions.id))
      .limit(request.limit),
  );
  const events = yield* listEvents(context, { ...request, sub });
  const actions = yield* listAudit(context, { ...request, accountId, except: 'event.applied' });
  const entries: TimelineEntry[] = [
    ...sessions.map((session) => ({ id: session.id, at: session.createdAt, session })),
    ...admitted.map(({ id, at, ip, userAgent }) => ({ id, at, admitted: { ip, userAgent } })),
    ...events.items.map((event) => ({ id: event.id, at: event.receivedAt, event })),
    ...actions.items.map((audit) => ({ id: audit.id, at: audit.at, audit })),
  ];
  return toPage(entries.sort(newestFirst), limit);
}
