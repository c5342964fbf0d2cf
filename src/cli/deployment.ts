// How one-off commands reach the deployment that the settings describe.
import { readEnvironment } from '../config/env-file.js';
import { readSettings, type Config } from '../config/settings.js';
import type { DatabaseState } from '../database/migrations.js';
import { databaseState, openStore, type Store } from '../database/store.js';
import { SetupError } from '../domain/errors.js';
import type { Logger } from '../domain/logger.js';
import { createGoogleKeys, type GoogleKeys } from '../google/keys.js';
import { fetchText } from '../network/fetch-text.js';

/** For a command that never calls Google's APIs, and so must work without their credentials. */
export function settings(read = readSettings): Config {
  return read({
    ...readEnvironment(),
    GOOGLE_APPLICATION_CREDENTIALS: '',
    GOOGLE_MANAGEMENT_CREDENTIALS: '',
    WORKSPACE_CUSTOMER_ID: '',
  });
}

export function noDatabase(): SetupError {
  return new SetupError(
    'DATABASE_URL names no riscgate database. Run this where the server runs, with its settings.',
  );
}

/** A one-off command never migrates the deployment's database: an older server may still be using it. */
export async function requireCurrent(databaseUrl: string): Promise<DatabaseState> {
  const state = await databaseState(databaseUrl);
  if (state === 'missing') throw noDatabase();
  if (state === 'outdated') {
    throw new SetupError(
      'The database is from an older release. Start `riscgate serve` to migrate it.',
    );
  }
  return state;
}

const say: Logger['warn'] = (_fields, message) => console.error(`riscgate: ${message}`);
const TO_STDERR: Logger = { info: say, warn: say, error: say };

export async function withStore<Result>(
  config: Config,
  use: (store: Store) => Promise<Result>,
): Promise<Result> {
  await requireCurrent(config.databaseUrl);
  const { operations } = await import('../wiring/all-operations.js');
  const store = await openStore(config, Date.now, operations, TO_STDERR);
  try {
    return await use(store);
  } finally {
    await store.close();
  }
}

/** Google's keys, fetched with no logging or metrics. */
export function keysOf({ googleRiscDiscoveryUrl }: Config): GoogleKeys {
  return createGoogleKeys(googleRiscDiscoveryUrl, {
    fetchText,
    clock: Date.now,
    onFetch: () => undefined,
  });
}
