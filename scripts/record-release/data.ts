import { importFrom, serveFrom, type Testing } from '../harness/build.js';
import { gatherAnswers, type Answers } from './answers.js';
import { API_TOKEN, createClient, type Client } from './client.js';
import { startReceiver, type Message } from './receiver.js';
import { ADMIN, failWebhook, leaveWork, PENDING, settle } from './story.js';

const SETTINGS = {
  ADMIN_EMAILS: ADMIN.email,
  ADMIN_API_TOKEN: API_TOKEN,
  WEBHOOK_SECRET: `whsec_${Buffer.alloc(32, 7).toString('base64')}`,
  SESSION_IDLE: '3650d',
  SESSION_MAX_AGE: '3650d',
};

/** Longer than the wait before a webhook's second try. */
const ALL_DUE = 5;

export interface Recording extends Answers {
  /** When to open the data, in seconds: every job is due, and the nonce has not expired. */
  moment: number;
  settings: typeof SETTINGS;
  nonce: string;
  pending: typeof PENDING;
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
    flags: string[],
    use: (client: Client) => Promise<Result>,
  ): Promise<Result> {
    const server = await serveFrom(build, env, ...flags);
    try {
      return await use(createClient(server.url, google));
    } finally {
      await server.stop();
    }
  }

  try {
    const began = Math.floor(Date.now() / 1000) - 1;
    const earlier = await serving([], async (client) => ({
      ...(await settle(client)),
      ...(await failWebhook(client, receiver)),
    }));
    const seen = await serving(['--no-worker'], async (client) => {
      const sessions = { ...earlier, ...(await leaveWork(client)) };
      const { nonce } = await client.call<{ nonce: string }>('POST', '/nonce');
      return { nonce, ...(await gatherAnswers(client, google, sessions, began)) };
    });
    const moment = Math.ceil(Date.now() / 1000) + ALL_DUE;
    snapshot();

    Object.assign(receiver, { failing: false, accepted: [] });
    await serving([], (client) => client.drained());
    // The event's messages are made when its job runs, so their ids differ each time.
    const isWaiting = ({ body }: Message): boolean => body.type === 'account.created';
    const webhooks = {
      waiting: receiver.accepted.filter(isWaiting),
      ofPendingEvent: receiver.accepted
        .filter((one) => !isWaiting(one))
        .map(({ body }) => body.type),
    };
    return { moment, settings: SETTINGS, pending: PENDING, webhooks, ...seen };
  } finally {
    receiver.close();
    await google.close();
  }
}
