import { eq } from 'drizzle-orm';
import { accountBySub, saveBareAccount } from '../accounts/accounts.js';
import { lockSubject } from '../accounts/standings.js';
import { writeAudit } from '../audit/trail.js';
import { prepared, type Context, type Op } from '../database/query.js';
import { toAppEvent } from '../domain/app-event.js';
import { describeEffect } from '../domain/effect.js';
import type { JobPayloads } from '../domain/job.js';
import type { EventEffect, SecurityEvent } from '../domain/security-event.js';
import { whyExpired } from '../domain/session.js';
import { predates } from '../domain/standing.js';
import { CLOCK_SKEW, HOUR, iso } from '../domain/time.js';
import type { WebhookData } from '../domain/webhook.js';
import { flagAccount } from '../flags/flags.js';
import { deleteJob } from '../jobs/queue.js';
import { endSessions } from '../sessions/sessions.js';
import { alertIfAdmin } from '../webhooks/admin-alerts.js';
import { announceBlock, raiseAlert, sendWebhook } from '../webhooks/outbox.js';

const selectEvent = prepared((db, { events }, p: { id: string }) =>
  db.select().from(events).where(eq(events.id, p.id)),
);

const markApplied = prepared((db, { events }, p: { id: string; effect: EventEffect }) =>
  db.update(events).set({ status: 'applied', effect: p.effect }).where(eq(events.id, p.id)),
);

/**
 * Records why these sessions ended. The standing has refused them since the event was received.
 * A session from a later sign-in is left alone.
 */
function* markRevoked(accountId: string, event: SecurityEvent): Op<number> {
  const { occurredAt, receivedAt, cause } = event;
  return yield* endSessions(
    accountId,
    (session) => predates(session.tokenIssuedAt, occurredAt) && !whyExpired(session, receivedAt),
    { endedAt: receivedAt, endReason: 'security_event', endCause: cause },
  );
}

/**
 * An app compares the cut-off with its session's start, and a token from before the event can open
 * a session until the event arrives. So the app's cut-off is no earlier than that. A Workspace report may
 * be hours late, and then counts only until such tokens have expired.
 */
function cutoffForApp({ type, occurredAt }: SecurityEvent, arrivedAt: number): number {
  const latest = type === 'workspace' ? occurredAt + HOUR + CLOCK_SKEW : Infinity;
  return Math.max(occurredAt, Math.min(arrivedAt, latest));
}

/** The app is told even of a `sub` that has no account here: it may have sessions of its own. */
function* announce(
  context: Context,
  event: SecurityEvent,
  at: number,
  { sessionsEnded, flag }: EventEffect,
  about: WebhookData['account.blocked'],
): Op<void> {
  if (sessionsEnded !== null) {
    const cutoff = iso(cutoffForApp(event, at));
    yield* sendWebhook(context, 'account.sessions_revoked', { ...about, cutoff }, at);
  }

  const { accountId, cause } = about;
  if (!flag || flag.change === 'joined' || accountId === null) return;
  const { id: flagId, severity } = flag;
  yield* sendWebhook(context, 'account.flagged', { ...about, flagId, severity });
  if (severity === 'high')
    yield* raiseAlert(context, { highFlags: 1, examples: [{ accountId, cause }] });
}

/**
 * What an event does after its 202: it marks the sessions, flags the account, and writes the audit
 * entry and the messages. The same transaction deletes the job, so all this happens exactly once.
 */
export function* applyEvent(worker: Context, id: string): Op<void> {
  const [event] = yield* selectEvent({ id });
  const sub = event?.sub ?? null;
  if (sub !== null) yield* lockSubject(sub);
  const [job] = yield* deleteJob({ id });
  if (!job || !event?.cause) return;

  const { rule, block, revokedToken, tokenKey, webhooks, alerts, flagUnknownSubs, arrivedAt } =
    job.payload as JobPayloads['event'];
  const context = {
    ...worker,
    webhooks: webhooks || worker.webhooks,
    alerts: alerts || worker.alerts,
  };
  const signIn = block?.to ?? null;
  let account = sub === null ? undefined : yield* accountBySub(sub);
  if (sub !== null && rule.flag && flagUnknownSubs)
    account ??= yield* saveBareAccount(context, sub);
  const accountId = account?.id ?? null;
  const effect: EventEffect = { sessionsEnded: rule.endSessions ? 0 : null, signIn, flag: null };
  if (account) {
    if (rule.endSessions) effect.sessionsEnded = yield* markRevoked(account.id, event);
    effect.flag = yield* flagAccount(context, account, rule.flag, event.cause);
  }

  yield* markApplied({ id, effect });
  const high = sub !== null && rule.flag === 'high';
  const onAdmin = high ? yield* alertIfAdmin(context, sub, event.cause) : '';
  const detail = `${event.cause}: ${describeEffect(effect)}${onAdmin}`;
  const action = 'event.applied';
  yield* writeAudit(context, { actor: 'google', action, accountId, sub, ref: id, detail });
  const received = { ...toAppEvent(event, rule, tokenKey), accountId };
  yield* sendWebhook(context, 'event.received', received, arrivedAt ?? event.receivedAt);
  if (sub !== null) {
    const about = { sub, accountId, cause: event.cause, jti: event.jti };
    yield* announceBlock(context, block, about);
    yield* announce(context, event, arrivedAt ?? event.receivedAt, effect, about);
  }
  if (revokedToken) {
    const about = sub === null ? {} : { sub, accountId };
    yield* sendWebhook(context, 'token.revoked', { ...about, ...revokedToken }, event.receivedAt);
  }
}
