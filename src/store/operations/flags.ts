import { and, eq, isNull } from 'drizzle-orm';
import { joinFlag, rankOf, severityOf, type Flag, type Severity } from '../../domain/flag.js';
import { newId } from '../../domain/id.js';
import type { EventEffect } from '../../domain/security-event.js';
import { prepared, wholeRow, type Context, type Op } from '../query.js';

export const selectOpenFlag = prepared((db, { flags }, p: { accountId: string }) =>
  db
    .select()
    .from(flags)
    .where(and(eq(flags.accountId, p.accountId), isNull(flags.resolvedAt))),
);

export const saveFlag = prepared((db, { flags }, p: Flag) => {
  const { id, accountId, ...rest } = wholeRow(flags, p);
  return db
    .insert(flags)
    .values({ id, accountId, ...rest })
    .onConflictDoUpdate({ target: flags.id, set: rest });
});

/** An account has one open flag at most: any further event joins it. */
export function* flagAccount(
  { now }: Context,
  accountId: string,
  severity: Severity | null,
  cause: string,
): Op<EventEffect['flag']> {
  const [open] = yield* selectOpenFlag({ accountId });
  if (open) {
    const flag = joinFlag(open, severity, cause, now);
    yield* saveFlag(flag);
    const change = flag.rank < open.rank ? 'raised' : 'joined';
    return { id: flag.id, change, severity: severityOf(flag) };
  }
  if (severity === null) return null;

  const id = newId(now);
  yield* saveFlag({
    id,
    accountId,
    status: 'open',
    rank: rankOf(severity),
    cause,
    eventCount: 1,
    openedAt: now,
    updatedAt: now,
    resolvedAt: null,
    resolvedBy: null,
  });
  return { id, change: 'opened', severity };
}
