import { RateLimiterMemory, RateLimiterRedis, type RateLimiterRes } from 'rate-limiter-flexible';
import type { Config } from '../config/settings.js';
import { SECOND } from '../domain/time.js';

export interface RateLimit {
  /** Counts one use of `key`. Gives the seconds to wait if it is over the limit, else 0. */
  consume(key: string): Promise<number>;
  close(): void;
}

/** Counts in Redis while it answers promptly, else in this process alone. Workers log its faults. */
async function createLimiter(
  points: number,
  redisUrl: string | undefined,
): Promise<[limiter: Pick<RateLimiterMemory, 'consume'>, close: () => void]> {
  const limit = { points, duration: 60, keyPrefix: 'riscgate:limit' };
  const local = new RateLimiterMemory(limit);
  if (!redisUrl) return [local, () => undefined];

  const { connectRedis } = await import('../network/redis.js');
  const redis = connectRedis(redisUrl, {
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    commandTimeout: 100,
    // A frozen Redis is hung up on, so that later sign-ins do not wait even that long.
    socketTimeout: 500,
  });
  const fallback = { insuranceLimiter: local, rejectIfRedisNotReady: true };
  return [
    new RateLimiterRedis({ ...limit, ...fallback, storeClient: redis }),
    () => redis.disconnect(),
  ];
}

export async function createRateLimit(config: Config): Promise<RateLimit> {
  if (config.signinRateLimit === 0) return { consume: () => Promise.resolve(0), close() {} };
  const [limiter, close] = await createLimiter(config.signinRateLimit, config.redisUrl);
  const wait = ({ msBeforeNext }: RateLimiterRes): number =>
    Math.max(1, Math.ceil(msBeforeNext / SECOND));
  return { consume: (key) => limiter.consume(key).then(() => 0, wait), close };
}
