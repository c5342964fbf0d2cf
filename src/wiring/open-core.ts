import { rethrowNamed, type Config } from '../config/settings.js';
import { environmentWarnings } from '../config/warnings.js';
import { openStore } from '../database/store.js';
import type { Logger } from '../domain/logger.js';
import type { Clock } from '../domain/time.js';
import type { Core } from '../services/services.js';
import { operations } from './all-operations.js';

/** Opens and migrates the store, for a process that keeps running. */
export async function openCore(config: Config, log: Logger, clock: Clock): Promise<Core> {
  for (const warning of environmentWarnings(config)) log.warn({}, warning);
  const opening = openStore(config, clock, operations, log);
  const store = await opening.catch((error) => rethrowNamed(error, config));
  return { config, clock, log, store };
}
