import { describeError, Refusal } from '../domain/errors.js';
import type { Clock } from '../domain/time.js';
import { isPostgresUrl } from '../domain/url.js';
import { READS, WRITES, type Call } from '../wiring/all-operations.js';
import type { Driver } from './driver.js';
import { trackLastSeen } from '../sessions/last-seen.js';
import type { DatabaseState } from './migrations.js';
import type { Context, Op } from './query.js';
import { openSqlite } from './sqlite/driver.js';
import { fileState } from './sqlite/open.js';

type Methods<Operations> = {
  [Name in keyof Operations]: Operations[Name] extends (
    context: Context,
    ...args: infer Args
  ) => Op<infer Result>
    ? (...args: Args) => Promise<Result>
    : never;
};

/** Every method is a whole operation, and fails with `store_unavailable` or not at all. */
export interface Store extends Methods<typeof READS & typeof WRITES> {
  /** The JSON of a `SignedIn`, if this is the hash of a live session. It counts as use. */
  checkSession(tokenHash: string): Promise<string | undefined>;
  close(): Promise<void>;
}

export interface StoreSettings extends Pick<Context, 'sessionIdle' | 'sessionMaxAge'> {
  databaseUrl: string;
  webhookUrl?: string;
  alertWebhookUrl?: string;
}

function unavailable(error: unknown): never {
  const message = 'The database is out of reach. Try again shortly.';
  throw new Refusal('store_unavailable', message, describeError(error));
}

/** Looks at a database without creating or migrating it. */
export async function databaseState(url: string): Promise<DatabaseState> {
  return isPostgresUrl(url)
    ? (await import('./postgres/open.js')).postgresState(url)
    : fileState(url);
}

async function openDriver(url: string): Promise<Driver> {
  return isPostgresUrl(url)
    ? (await import('./postgres/driver.js')).openPostgres(url)
    : openSqlite(url);
}

export async function openStore(settings: StoreSettings, clock: Clock): Promise<Store> {
  const { databaseUrl, sessionIdle, sessionMaxAge } = settings;
  const driver = await openDriver(databaseUrl);
  const [webhooks, alerts] = [!!settings.webhookUrl, !!settings.alertWebhookUrl];

  function bind<Operations extends object>(
    operations: Operations,
    mode: 'read' | 'write',
  ): Methods<Operations> {
    const method =
      (name: Call['name']) =>
      (...args: unknown[]) => {
        const context = { now: clock(), sessionIdle, sessionMaxAge, webhooks, alerts };
        return driver[mode]({ name, context, args }).catch(unavailable);
      };
    const names = Object.keys(operations) as Call['name'][];
    return Object.fromEntries(names.map((name) => [name, method(name)])) as Methods<Operations>;
  }

  const writes = bind(WRITES, 'write');
  const lastSeen = trackLastSeen(sessionIdle, writes.touchSessions);
  return {
    ...bind(READS, 'read'),
    ...writes,
    checkSession(tokenHash) {
      const now = clock();
      return driver.findSession(tokenHash, now).then((session) => {
        const writing = session && lastSeen.note(tokenHash, session, now);
        return writing ? writing.then(() => session.answer) : session?.answer;
      }, unavailable);
    },
    async close() {
      await lastSeen.flush();
      await driver.close();
    },
  };
}
