// A transactional outbox: each outgoing message is a job, written in the transaction of its cause.
import { lock, type Context, type Op } from '../database/query.js';
import { alertDueAt, mergeAlerts, NO_ALERT, type Alert } from '../domain/alert.js';
import { newId } from '../domain/id.js';
import type { BlockChange } from '../domain/standing.js';
import { iso } from '../domain/time.js';
import type { WebhookData, WebhookMessage, WebhookType } from '../domain/webhook.js';
import { addJob, deleteJob } from '../jobs/queue.js';

/** The id of the unsent alert that later alerts are merged into. */
export const OPEN_ALERT_ID = 'gathering';

/** `at` is when it happened, by which a receiver can order messages that arrive out of order. */
export function* sendWebhook<Type extends WebhookType>(
  context: Context,
  type: Type,
  data: WebhookData[Type],
  at = context.now,
): Op<void> {
  if (!context.webhooks) return;
  const payload = { type, timestamp: iso(at), data } as WebhookMessage;
  yield* addJob(context, { id: newId(context.now), kind: 'webhook', payload });
}

export function* announceBlock(
  context: Context,
  change: BlockChange | null,
  about: WebhookData['account.blocked'],
): Op<void> {
  if (change) yield* sendWebhook(context, `account.${change.to}`, about, change.at);
}

export function* raiseAlert(context: Context, addition: Partial<Alert>): Op<void> {
  if (!context.alerts) return;
  yield* lock('alert');
  const [open] = yield* deleteJob({ id: OPEN_ALERT_ID });
  const createdAt = open?.createdAt ?? context.now;
  yield* addJob(context, {
    id: OPEN_ALERT_ID,
    kind: 'alert',
    payload: mergeAlerts((open?.payload ?? NO_ALERT) as Alert, { ...NO_ALERT, ...addition }),
    createdAt,
    runAt: alertDueAt(createdAt, context.now),
  });
}

/** Turns the open alert into an ordinary job, so that nothing joins it while it is sent. */
export function* sealAlert(context: Context): Op<void> {
  yield* lock('alert');
  const [open] = yield* deleteJob({ id: OPEN_ALERT_ID });
  if (open)
    yield* addJob(context, {
      id: newId(context.now),
      kind: 'alert',
      payload: open.payload as Alert,
    });
}
