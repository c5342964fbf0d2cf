import type { onRequestAsyncHookHandler } from 'fastify';
import { RateLimiterMemory, type RateLimiterRes } from 'rate-limiter-flexible';
import type { Config } from '../config/settings.js';
import { Refusal } from '../domain/errors.js';
import { SECOND } from '../domain/time.js';
import { clientAddress, networkOf } from './client-address.js';

/** Hooks that allow each address `SIGNIN_RATE_LIMIT` requests of one kind a minute. */
export type RateLimit = (kind: 'signin' | 'nonce') => onRequestAsyncHookHandler[];

export function createRateLimit(config: Config): RateLimit {
  if (config.signinRateLimit === 0) return () => [];
  const limiter = new RateLimiterMemory({ points: config.signinRateLimit, duration: 60 });

  return (kind) => [
    async (request, reply) => {
      try {
        await limiter.consume(`${kind}:${networkOf(clientAddress(request, config))}`);
      } catch (refused) {
        const wait = Math.max(1, Math.ceil((refused as RateLimiterRes).msBeforeNext / SECOND));
        reply.header('retry-after', wait);
        throw new Refusal('rate_limited', `Too many sign-ins from this address. Wait ${wait} s.`);
      }
    },
  ];
}
