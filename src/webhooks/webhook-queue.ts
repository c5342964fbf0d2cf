import { Webhook } from 'standardwebhooks';
import { SECOND } from '../domain/time.js';
import type { WebhookMessage } from '../domain/webhook.js';
import type { JobQueue } from '../jobs/runner.js';
import type { Core } from '../services/services.js';
import { call, deliver, post, type Delivery } from './deliver.js';

/** Delivers each message to the URL and to `onMessage`, whichever there are. If either fails, both get it again. */
export function webhookQueue(
  { store, clock, config: { onMessage } }: Core,
  url: string | undefined,
  secrets: string[] = [],
): JobQueue {
  const signers = secrets.map((secret) => new Webhook(secret));

  /** Standard Webhooks. The message's id is its job's, so it is the same on every attempt. */
  function signed(id: string, message: WebhookMessage): Omit<Delivery, 'url'> {
    const body = JSON.stringify(message);
    const now = clock();
    const headers = {
      'webhook-id': id,
      'webhook-timestamp': String(Math.floor(now / SECOND)),
      'webhook-signature': signers.map((one) => one.sign(id, new Date(now), body)).join(' '),
    };
    return { body, headers };
  }

  return {
    kind: 'webhook',
    concurrency: 16,
    handle: (id, signal) =>
      deliver<'webhook'>(store, id, async (message, leasedAt) => {
        const sending = [];
        if (url) sending.push(post({ url, ...signed(id, message) }, leasedAt, signal));
        if (onMessage) sending.push(call(() => onMessage(message), signal));
        // Neither is left running when the other fails.
        const outcomes = await Promise.allSettled(sending);
        for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
      }),
  };
}
