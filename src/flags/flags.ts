import { and, eq, isNull } from 'drizzle-orm';
import { lockAccount, type AccountRow } from '../accounts/accounts.js';
import { indexFlag, unindexFlag } from '../accounts/terms.js';
import { writeAudit } from '../audit/trail.js';
import { prepared, wholeRow, type Context, type Op } from '../database/query.js';
import type { Act } from '../domain/audit.js';
import {
  joinFlag,
  rankOf,
  severityOf,
  type Flag,
  type FlagOutcome,
  type Severity,
} from '../domain/flag.js';
import { newId } from '../domain/id.js';
import type { EventEffect } from '../domain/security-event.js';
import { plural } from '../domain/text.js';
import { alertIfOwn } from '../webhooks/admin-alerts.js';
import { sendWebhook } from '../webhooks/outbox.js';

export const selectOpenFlag = prepared((db, { flags }, p: { accountId: string }) =>
  db
    .select()
    .from(flags)
    .where(and(eq(flags.accountId, p.accountId), isNull(flags.resolvedAt))),
);

export const selectFlag = prepared((db, { flags }, p: { id: string }) =>
  db.select().from(flags).where(eq(flags.id, p.id)),
);

const upsert = prepared((db, { flags }, p: Flag) => {
  const { id, accountId, ...rest } = wholeRow(flags, p);
  return db
    .insert(flags)
    .values({ id, accountId, ...rest })
    .onConflictDoUpdate({ target: flags.id, set: rest });
});

function* saveFlag({ terms }: AccountRow, old: Flag | undefined, flag: Flag): Op<void> {
  yield* upsert(flag);
  if (old?.status === flag.status && old.rank === flag.rank) return;
  if (old) yield* unindexFlag(old, terms);
  yield* indexFlag(flag, terms);
}

/** An account has one open flag at most: any further event joins it. */
export function* flagAccount(
  { now }: Context,
  account: AccountRow,
  severity: Severity | null,
  cause: string,
): Op<EventEffect['flag']> {
  const [open] = yield* selectOpenFlag({ accountId: account.id });
  if (open) {
    const flag = joinFlag(open, severity, cause, now);
    yield* saveFlag(account, open, flag);
    const change = flag.rank < open.rank ? 'raised' : 'joined';
    return { id: flag.id, change, severity: severityOf(flag) };
  }
  if (severity === null) return null;

  const id = newId(now);
  yield* saveFlag(account, undefined, {
    id,
    accountId: account.id,
    status: 'open',
    rank: rankOf(severity),
    cause,
    eventCount: 1,
    openedAt: now,
    updatedAt: now,
    resolvedAt: null,
    resolvedBy: null,
    outcome: null,
  });
  return { id, change: 'opened', severity };
}

export type Resolution =
  | { result: 'not_found' }
  | {
      result: 'resolved' | 'already_resolved' | 'changed';
      /** The flag as it was found. */
      flag: Flag;
    };

/** With `seenEvents`, a flag that has gained an event since the reviewer looked stays open. */
export function* resolveFlag(
  context: Context,
  id: string,
  seenEvents: number | undefined,
  outcome: FlagOutcome | null,
  act: Act,
): Op<Resolution> {
  const [found] = yield* selectFlag({ id });
  const account = found && (yield* lockAccount(found.accountId));
  const [flag] = yield* selectFlag({ id });
  if (!account || !flag) return { result: 'not_found' };

  const { id: accountId, sub } = account;
  if (flag.status === 'resolved') return { result: 'already_resolved', flag };
  if (flag.eventCount !== (seenEvents ?? flag.eventCount)) return { result: 'changed', flag };

  yield* saveFlag(account, flag, {
    ...flag,
    status: 'resolved',
    resolvedAt: context.now,
    resolvedBy: act.actor,
    outcome,
  });
  const own = yield* alertIfOwn(context, act, sub, 'resolved');
  const finding = outcome ? ` as ${outcome}` : '';
  const detail = `resolved a ${severityOf(flag)} flag with ${plural(flag.eventCount, 'event')}${finding}${own}`;
  yield* writeAudit(context, { ...act, action: 'flag.resolved', accountId, sub, ref: id, detail });
  yield* sendWebhook(context, 'flag.resolved', { sub, accountId, flagId: id, outcome });
  return { result: 'resolved', flag };
}
