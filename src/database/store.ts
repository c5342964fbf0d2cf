import { describeError, RiscgateError } from '../domain/errors.js';
import type { Logger } from '../domain/logger.js';
import type { Clock } from '../domain/time.js';
import { isPostgresUrl } from '../domain/url.js';
import { createCache, type Cache } from './cache.js';
import type { Driver } from './driver.js';
import type { DatabaseState } from './migrations.js';
import type { Operation, Operations } from './operations.js';
import type { Context } from './query.js';

export interface Store {
  /** Runs a whole operation. It fails with `store_unavailable` or not at all. */
  run<Args extends unknown[], Result>(
    operation: Operation<Args, Result>,
    ...args: Args
  ): Promise<Result>;
  /** Made at the first call, so that a process which checks nothing has none. It fails as `run` does. */
  cache(): Cache;
  /** Calls the listener after each write of this process, until the function that it gives is called. */
  onWrite(listener: () => void): () => void;
  close(): Promise<void>;
}

export interface StoreSettings extends Pick<
  Context,
  'sessionIdle' | 'sessionMaxAge' | 'flagUnknownSubs'
> {
  databaseUrl: string;
  databasePoolSize?: number;
  webhookUrl?: string;
  onMessage?: unknown;
  alertWebhookUrl?: string;
}

function unavailable(error: unknown): never {
  if (error instanceof RiscgateError) throw error;
  const message = 'The database is out of reach. Try again shortly.';
  throw new RiscgateError('store_unavailable', message, describeError(error));
}

/** Looks at a database without creating or migrating it. */
export async function databaseState(url: string): Promise<DatabaseState> {
  return isPostgresUrl(url)
    ? (await import('./postgres/open.js')).postgresState(url)
    : (await import('./sqlite/open.js')).fileState(url);
}

async function openDriver(
  settings: StoreSettings,
  operations: Operations,
  log: Logger,
): Promise<Driver> {
  const { databaseUrl: url, databasePoolSize } = settings;
  return isPostgresUrl(url)
    ? (await import('./postgres/driver.js')).openPostgres(url, operations, log, databasePoolSize)
    : (await import('./sqlite/driver.js')).openSqlite(url, operations, log);
}

export async function openStore(
  settings: StoreSettings,
  clock: Clock,
  operations: Operations,
  log: Logger,
): Promise<Store> {
  const { sessionIdle, sessionMaxAge, flagUnknownSubs } = settings;
  const driver = await openDriver(settings, operations, log);
  const webhooks = !!(settings.webhookUrl || settings.onMessage);
  const alerts = !!settings.alertWebhookUrl;
  const listed = new Map<unknown, [name: string, mode: 'read' | 'write']>();
  for (const [name, read] of Object.entries(operations.reads)) listed.set(read, [name, 'read']);
  for (const [name, write] of Object.entries(operations.writes)) listed.set(write, [name, 'write']);

  let cache: Cache | undefined;
  const listeners = new Set<() => void>();

  return {
    run(operation, ...args) {
      const [name, mode] = listed.get(operation) ?? [];
      if (!name || !mode) throw new Error(`${operation.name} is not among the store's operations`);
      const context = {
        now: clock(),
        sessionIdle,
        sessionMaxAge,
        webhooks,
        alerts,
        flagUnknownSubs,
      };
      const result = driver[mode]({ name, context, args }).catch(unavailable) as Promise<never>;
      if (mode === 'read') return result;
      return result.then((value) => {
        for (const listener of listeners) listener();
        return value;
      });
    },
    cache: () =>
      (cache ??= createCache(
        { catchUp: (reads) => driver.catchUp(reads).catch(unavailable) },
        clock,
      )),
    onWrite(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    close: () => driver.close(),
  };
}
