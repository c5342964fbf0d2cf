import { describeError, Refusal } from '../domain/errors.js';
import type { Clock } from '../domain/time.js';
import { isPostgresUrl } from '../domain/url.js';
import { READS, WRITES } from './catalogue.js';
import type { DatabaseState } from './migrations.js';
import type { Context, Driver, Op } from './query.js';
import { openSqlite } from './sqlite/driver.js';
import { fileState } from './sqlite/open.js';

type Operation = (context: Context, ...args: never[]) => Op<unknown>;

type Methods<Operations> = {
  [Name in keyof Operations]: Operations[Name] extends (
    context: Context,
    ...args: infer Args
  ) => Op<infer Result>
    ? (...args: Args) => Promise<Result>
    : never;
};

/** Every method is a whole operation, and fails with `store_unavailable` or not at all. */
export type Store = Methods<typeof READS & typeof WRITES> & Pick<Driver, 'close'>;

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
  const context = (): Context => ({ now: clock(), sessionIdle, sessionMaxAge, webhooks, alerts });

  const bind = (operations: Record<string, Operation>, mode: 'read' | 'write'): object =>
    Object.fromEntries(
      Object.entries(operations).map(([name, operation]) => [
        name,
        (...args: never[]) => driver[mode](() => operation(context(), ...args)).catch(unavailable),
      ]),
    );

  return { ...bind(READS, 'read'), ...bind(WRITES, 'write'), close: () => driver.close() } as Store;
}
