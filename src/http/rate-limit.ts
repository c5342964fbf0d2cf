import type { onRequestAsyncHookHandler } from 'fastify';
import { RateLimiterMemory, RateLimiterRedis, type RateLimiterRes } from 'rate-limiter-flexible';
import type { Config } from '../config/settings.js';
import { Refusal } from '../domain/errors.js';
import { SECOND } from '../domain/time.js';
import { clientAddress, networkOf } from './client-address.js';

export interface RateLimit {
  /** Hooks that allow each address `SIGNIN_RATE_LIMIT` requests of one kind a minute. */
  hooks(kind: 'signin' | 'nonce'): onRequestAsyncHookHandler[];
  close(): void;
}

/** Counts in Redis while it answers promptly, and otherwise in this process alone. */
async function createLimiter(
  points: number,
  redisUrl: string | undefined,
): Promise<[limiter: Pick<RateLimiterMemory, 'consume'>, close: () => void]> {
  const limit = { points, duration: 60, keyPrefix: 'riscgate:limit' };
  const local = new RateLimiterMemory(limit);
  if (!redisUrl) return [local, () => undefined];

  const { Redis } = await import('ioredis');
  const redis = new Redis(redisUrl, {
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    commandTimeout: 100,
    // A frozen Redis is hung up on, so that later sign-ins do not wait even that long.
    socketTimeout: 500,
    retryStrategy: () => SECOND,
  });
  // The job runner reports an outage.
  redis.on('error', () => undefined);
  const fallback = { insuranceLimiter: local, rejectIfRedisNotReady: true };
  return [
    new RateLimiterRedis({ ...limit, ...fallback, storeClient: redis }),
    () => redis.disconnect(),
  ];
}

export async function createRateLimit(config: Config): Promise<RateLimit> {
  if (config.signinRateLimit === 0) return { hooks: () => [], close: () => undefined };
  const [limiter, close] = await createLimiter(config.signinRateLimit, config.redisUrl);

  return {
    close,
    hooks: (kind) => [
      async (request, reply) => {
        try {
          await limiter.consume(`${kind}:${networkOf(clientAddress(request, config))}`);
        } catch (refused) {
          const wait = Math.max(1, Math.ceil((refused as RateLimiterRes).msBeforeNext / SECOND));
          reply.header('retry-after', wait);
          throw new Refusal('rate_limited', `Too many sign-ins from this address. Wait ${wait} s.`);
        }
      },
    ],
  };
}
