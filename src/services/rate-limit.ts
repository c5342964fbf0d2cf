import type { RateLimiterMemory, RateLimiterRes } from 'rate-limiter-flexible';
import type { Config } from '../config/settings.js';
import { SECOND } from '../domain/time.js';

export interface RateLimit {
  /** Counts one use of `key`. Gives the seconds to wait if it is over the limit, else 0. */
  consume(key: string): Promise<number>;
  close(): void;
}

interface Limiter {
  limiter: Pick<RateLimiterMemory, 'consume'>;
  close: () => void;
}

/** Counts in Redis while it answers promptly, else in this process alone. Workers log its faults. */
async function createLimiter(points: number, redisUrl: string | undefined): Promise<Limiter> {
  const { RateLimiterMemory, RateLimiterRedis } = await import('rate-limiter-flexible');
  const limit = { points, duration: 60, keyPrefix: 'riscgate:limit' };
  const local = new RateLimiterMemory(limit);
  if (!redisUrl) return { limiter: local, close: () => undefined };

  const { connectRedis } = await import('../network/redis.js');
  const redis = connectRedis(redisUrl, {
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    commandTimeout: 100,
    // A frozen Redis is hung up on, so that later sign-ins do not wait even that long.
    socketTimeout: 500,
  });
  const fallback = { insuranceLimiter: local, rejectIfRedisNotReady: true };
  return {
    limiter: new RateLimiterRedis({ ...limit, ...fallback, storeClient: redis }),
    close: () => redis.disconnect(),
  };
}

export async function createRateLimit(config: Config): Promise<RateLimit> {
  if (config.signinRateLimit === 0) return { consume: () => Promise.resolve(0), close() {} };
  let creating: Promise<Limiter> | undefined;
  const create = (): Promise<Limiter> =>
    (creating ??= createLimiter(config.signinRateLimit, config.redisUrl));
  // Redis must be connected before the first use. Without it, that use loads the library.
  const onRedis = config.redisUrl ? await create() : undefined;
  const wait = ({ msBeforeNext }: RateLimiterRes): number =>
    Math.max(1, Math.ceil(msBeforeNext / SECOND));
  return {
    async consume(key) {
      const { limiter } = await create();
      return limiter.consume(key).then(() => 0, wait);
    },
    close: () => onRedis?.close(),
  };
}
