import type { Config } from '../config/settings.js';
import type { Log } from '../domain/log.js';
import type { Clock } from '../domain/time.js';
import { createGoogleKeys } from '../google/keys.js';
import { createVerifier } from '../google/verifier.js';
import { createCounters } from '../services/counters.js';
import { createRateLimit } from '../http/rate-limit.js';
import type { Services } from '../services/services.js';
import { openStore } from '../database/store.js';

export interface OpenServices extends Services {
  close(): Promise<void>;
}

/** Opens and migrates the store. Google is not contacted, so this works while it is unreachable. */
export async function openServices(config: Config, log: Log, clock: Clock): Promise<OpenServices> {
  const store = await openStore(config, clock);
  const counters = createCounters();
  const keys = createGoogleKeys(config.googleRiscDiscoveryUrl, {
    clock,
    onFetch(url, reason) {
      counters.keyFetch(reason ? 'failure' : 'success');
      if (reason) log.warn({ url, reason }, "cannot fetch Google's keys");
    },
  });
  const verify = createVerifier(config, keys, clock);
  const rateLimit = await createRateLimit(config);
  function close(): Promise<void> {
    rateLimit.close();
    return store.close();
  }
  return { config, clock, log, store, verify, counters, rateLimit, close };
}
