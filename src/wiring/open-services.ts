import type { Config } from '../config/settings.js';
import { warningsAbout } from '../config/warnings.js';
import { whoCanSignIn } from '../domain/allow-lists.js';
import type { Logger } from '../domain/logger.js';
import type { Clock } from '../domain/time.js';
import type { Verifier } from '../google/verifier.js';
import { createCounters, type Counters } from '../services/counters.js';
import { createRateLimit } from '../services/rate-limit.js';
import type { Core, Services } from '../services/services.js';
import { createSessionChecker } from '../sessions/check.js';
import { createStampChecker } from '../stamps/check.js';
import { openCore } from './open-core.js';

export interface OpenServices extends Services {
  close(): Promise<void>;
}

async function loadVerifier({ config, clock, log }: Core, counters: Counters): Promise<Verifier> {
  const [{ createGoogleKeys }, { createVerifier }, { fetchText }] = await Promise.all([
    import('../google/keys.js'),
    import('../google/verifier.js'),
    import('../network/fetch-text.js'),
  ]);
  const keys = createGoogleKeys(config.googleRiscDiscoveryUrl, {
    fetchText,
    clock,
    onFetch(url, reason) {
      counters.keyFetch(reason ? 'failure' : 'success');
      if (reason) log.warn({ url, reason }, "cannot fetch Google's keys");
    },
  });
  return createVerifier(config, keys, clock);
}

/** All that a server needs. Google is not contacted, so this works while it is unreachable. */
export async function openServices(
  config: Config,
  log: Logger,
  clock: Clock,
  waitUntil?: Services['waitUntil'],
): Promise<OpenServices> {
  const core = { ...(await openCore(config, log, clock)), waitUntil };
  const counters = createCounters();
  const { flush, ...sessions } = createSessionChecker(core, counters);
  for (const warning of warningsAbout(config)) log.warn({}, warning);
  log.info({}, whoCanSignIn(config));
  // The first token loads jose, which a check does not need.
  let verifier: Promise<Verifier> | undefined;
  const verify: Verifier = async (kind, token) => {
    verifier ??= loadVerifier(core, counters);
    return (await verifier)(kind, token);
  };
  const rateLimit = await createRateLimit(config);
  async function close(): Promise<void> {
    rateLimit.close();
    await flush();
    await core.store.close();
  }
  return {
    ...core,
    ...sessions,
    ...createStampChecker(core, counters),
    verify,
    counters,
    rateLimit,
    close,
  };
}
