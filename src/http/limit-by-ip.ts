import type { onRequestAsyncHookHandler } from 'fastify';
import { RiscgateError } from '../domain/errors.js';
import type { Services } from '../services/services.js';
import { clientIp, networkOf } from './client-ip.js';

/** A hook that allows each IP address `SIGNIN_RATE_LIMIT` requests of one kind a minute. */
export function limitByIp(
  { rateLimit, config }: Services,
  kind: 'signin' | 'nonce',
): onRequestAsyncHookHandler {
  let warned = config.signinRateLimit === 0;
  return async (request, reply) => {
    const ip = clientIp(request, config);
    if (ip === null && !warned) {
      warned = true;
      request.log.warn(
        "A caller's IP address is unknown, so all such callers share one SIGNIN_RATE_LIMIT. Set TRUST_PROXY to the number of proxies that add to X-Forwarded-For.",
      );
    }
    const wait = await rateLimit.consume(`${kind}:${networkOf(ip)}`);
    if (wait === 0) return;
    reply.header('retry-after', wait);
    throw new RiscgateError(
      'rate_limited',
      `Too many sign-ins from this IP address. Wait ${wait} s.`,
    );
  };
}
