import type { RateLimiterRes } from 'rate-limiter-flexible';
import type { Config } from '../config/settings.js';
import { SECOND } from '../domain/time.js';
import type { Limiter } from './limiter.js';

export interface RateLimit {
  /** Counts one use of `key`. Gives the seconds to wait if it is over the limit, else 0. */
  consume(key: string): Promise<number>;
  close(): void;
}

export async function createRateLimit(config: Config): Promise<RateLimit> {
  if (config.signinRateLimit === 0) return { consume: () => Promise.resolve(0), close() {} };
  let creating: Promise<Limiter> | undefined;
  const create = (): Promise<Limiter> =>
    (creating ??= import('./limiter.js').then(({ createLimiter }) =>
      createLimiter(config.signinRateLimit, config.redisUrl),
    ));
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
