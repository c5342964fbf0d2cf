import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import type { Env } from '../harness/riscgate.js';
import type { Tally } from './tally.js';

/** Of every 200 deliveries, the first five fail. */
const [CYCLE, FAILING] = [200, 5];

export interface Message {
  type: string;
  data: Record<string, string | null | undefined>;
}

export interface Receiver {
  env: Env;
  /** By `webhook-id`, as an app would drop repeats. */
  delivered: Map<string, Message>;
  close(): void;
}

/** The app's webhook endpoint. It refuses a message once at most: later retries take minutes. */
export async function startReceiver(tally: Tally): Promise<Receiver> {
  const secret = `whsec_${randomBytes(32).toString('base64')}`;
  const verifier = new Webhook(secret);
  const delivered = new Map<string, Message>();
  const refused = new Set<string>();
  let arrivals = 0;

  function receive(body: string, headers: Record<string, string>): number {
    const id = headers['webhook-id'] ?? '';
    try {
      const message = verifier.verify(body, headers) as Message;
      if (delivered.has(id)) {
        tally.count('webhooks delivered again under the same id');
      } else if (refused.has(id)) {
        tally.count('webhooks delivered after a refusal');
      } else if (arrivals++ % CYCLE < FAILING) {
        refused.add(id);
        return 500;
      }
      delivered.set(id, message);
      return 204;
    } catch (error) {
      tally.violation('unexpected answers', `webhook ${id}: ${String(error)}`);
      return 400;
    }
  }

  const server = createServer((request, response) => {
    text(request).then(
      (body) => response.writeHead(receive(body, request.headers as Record<string, string>)).end(),
      // Its worker was killed in mid-request.
      () => response.destroy(),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    env: { WEBHOOK_URL: `http://127.0.0.1:${port}`, WEBHOOK_SECRET: secret },
    delivered,
    close: () => server.close().closeAllConnections(),
  };
}
