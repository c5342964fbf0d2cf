import { Webhook } from 'standardwebhooks';
import { SECOND } from '../domain/time.js';
import type { Lane } from '../jobs/runner.js';
import type { Core } from '../services/services.js';
import { deliver } from './deliver.js';

/** Standard Webhooks. The message's id is its job's, so it is the same on every attempt. */
export function webhookLane({ store, clock }: Core, url: string, secrets: string[]): Lane {
  const signers = secrets.map((secret) => new Webhook(secret));
  return {
    kind: 'webhook',
    concurrency: 16,
    handle: (id, signal) =>
      deliver<'webhook'>(store, id, signal, (message) => {
        const body = JSON.stringify(message);
        const now = clock();
        const headers = {
          'webhook-id': id,
          'webhook-timestamp': String(Math.floor(now / SECOND)),
          'webhook-signature': signers.map((one) => one.sign(id, new Date(now), body)).join(' '),
        };
        return { url, body, headers };
      }),
  };
}
