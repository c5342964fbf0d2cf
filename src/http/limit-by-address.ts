import type { onRequestAsyncHookHandler } from 'fastify';
import { RiscgateError } from '../domain/errors.js';
import type { Services } from '../services/services.js';
import { clientAddress, networkOf } from './client-address.js';

/** A hook that allows each address `SIGNIN_RATE_LIMIT` requests of one kind a minute. */
export function limitByAddress(
  { rateLimit, config }: Services,
  kind: 'signin' | 'nonce',
): onRequestAsyncHookHandler {
  return async (request, reply) => {
    const wait = await rateLimit.consume(`${kind}:${networkOf(clientAddress(request, config))}`);
    if (wait === 0) return;
    reply.header('retry-after', wait);
    throw new RiscgateError('rate_limited', `Too many sign-ins from this address. Wait ${wait} s.`);
  };
}
