import { importFrom, runFrom, serveFrom, type Testing } from '../harness/build.js';
import type { Env } from '../harness/riscgate.js';
import { until } from '../harness/wait.js';
import { gatherAccess, gatherAnswers, type Access, type Answers } from './answers.js';
import { API_TOKEN, APP_TOKEN, createClient, type Client } from './client.js';
import { startReceiver, type Message } from './receiver.js';
import {
  ADMIN,
  enter,
  failWebhook,
  GMAIL_ADMIN,
  GUEST,
  leaveWork,
  PENDING,
  person,
  settle,
  suspendEmployee,
  together,
} from './story.js';

const SETTINGS = {
  ADMIN_EMAILS: `${ADMIN.email},${GMAIL_ADMIN.email}`,
  ADMIN_API_TOKEN: API_TOKEN,
  APP_API_TOKEN: APP_TOKEN,
  WEBHOOK_SECRET: `whsec_${Buffer.alloc(32, 7).toString('base64')}`,
  SESSION_IDLE: '3650d',
  SESSION_MAX_AGE: '3650d',
};

const DOMAIN_ALONE = { ALLOWED_HOSTED_DOMAINS: 'example.com' };
const GUEST_LISTED = { ...DOMAIN_ALONE, ALLOWED_EMAILS: GUEST.email };

/** Longer than the wait before a webhook's second try. */
const ALL_DUE = 5;

export interface Recording extends Answers {
  /** When to open the data, in seconds: every job is due, and the nonce has not expired. */
  moment: number;
  settings: typeof SETTINGS;
  nonce: string;
  pending: typeof PENDING;
  /** The access of someone whom `ALLOWED_EMAILS` let in, with and without their entry. */
  underLists: (Access & { lists: Env })[];
  /** What the release sent when it went on from the snapshot. */
  webhooks: { waiting: Message[]; ofPendingEvent: string[] };
}

/** Has a release fill an empty database. `snapshot` is called while no server runs. */
export async function recordData(
  build: string,
  database: string,
  snapshot: () => void,
): Promise<Recording> {
  const google = await (await importFrom<Testing>(build, 'dist/testing.js')).startSimulator();
  const receiver = await startReceiver();
  const env = { ...google.env, ...SETTINGS, DATABASE_URL: database, WEBHOOK_URL: receiver.url };

  async function serving<Result>(
    settings: Env,
    use: (client: Client) => Promise<Result>,
    ...flags: string[]
  ): Promise<Result> {
    const server = await serveFrom(build, { ...env, ...settings }, ...flags);
    try {
      return await use(createClient(server.url, google));
    } finally {
      await server.stop();
    }
  }

  try {
    const early = await serving({}, (client) => enter(client, 'endedByRevokeAll', person('early')));
    await runFrom(build, env, 'revoke-all', '--yes', '--note', 'Removed a client ID');
    const began = Math.floor(Date.now() / 1000) + 1;
    await until('the next second', () => Date.now() >= began * 1000);

    const guest = await serving(GUEST_LISTED, (client) => enter(client, 'byEmail', GUEST));
    const employees = await serving(google.workspace.env(), (client) =>
      suspendEmployee(client, google, database),
    );
    const earlier = await serving({}, async (client) =>
      together(early, guest, employees, await settle(client), await failWebhook(client, receiver)),
    );
    const seen = await serving(
      {},
      async (client) => {
        const issued = together(earlier, await leaveWork(client));
        const { nonce } = await client.call<{ nonce: string }>('POST', '/nonce');
        return { nonce, ...(await gatherAnswers(client, google, issued, began)) };
      },
      '--no-worker',
    );
    const moment = Math.ceil(Date.now() / 1000) + ALL_DUE;
    snapshot();

    const underLists: Recording['underLists'] = [];
    for (const lists of [GUEST_LISTED, DOMAIN_ALONE]) {
      const access = await serving(lists, (client) => gatherAccess(client, guest), '--no-worker');
      underLists.push({ lists, ...access });
    }

    Object.assign(receiver, { failing: false, accepted: [] });
    await serving({}, (client) => client.drained());
    // The event's messages are made when its job runs, so their ids differ each time.
    const isWaiting = ({ body }: Message): boolean => body.type === 'account.created';
    const webhooks = {
      waiting: receiver.accepted.filter(isWaiting),
      ofPendingEvent: receiver.accepted
        .filter((one) => !isWaiting(one))
        .map(({ body }) => body.type),
    };
    return { moment, settings: SETTINGS, pending: PENDING, webhooks, ...seen, underLists };
  } finally {
    receiver.close();
    await google.close();
  }
}
