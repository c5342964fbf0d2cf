import type { onRequestAsyncHookHandler } from 'fastify';
import { RateLimiterMemory, type RateLimiterRes } from 'rate-limiter-flexible';
import { Refusal } from '../domain/errors.js';
import { SECOND } from '../domain/time.js';
import { clientAddress, networkOf } from '../http/client-address.js';
import type { Services } from '../http/services.js';

/** Allows each address `SIGNIN_RATE_LIMIT` requests a minute. It runs before the body is read. */
export function rateLimit({ config }: Services): onRequestAsyncHookHandler[] {
  if (config.signinRateLimit === 0) return [];
  const limiter = new RateLimiterMemory({ points: config.signinRateLimit, duration: 60 });

  return [
    async (request, reply) => {
      try {
        await limiter.consume(networkOf(clientAddress(request, config)));
      } catch (refused) {
        const wait = Math.max(1, Math.ceil((refused as RateLimiterRes).msBeforeNext / SECOND));
        reply.header('retry-after', wait);
        throw new Refusal('rate_limited', `Too many sign-ins from this address. Wait ${wait} s.`);
      }
    },
  ];
}
