import { RateLimiterMemory, RateLimiterRedis } from 'rate-limiter-flexible';

export interface Limiter {
  limiter: Pick<RateLimiterMemory, 'consume'>;
  close: () => void;
}

/** Counts in Redis while it answers promptly, else in this process alone. Workers log its errors. */
export async function createLimiter(
  points: number,
  redisUrl: string | undefined,
): Promise<Limiter> {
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
