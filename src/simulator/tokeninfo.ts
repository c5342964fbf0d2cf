import type { FastifyInstance } from 'fastify';
import { createLocalJWKSet, jwtVerify, type JWK } from 'jose';
import type { Clock } from './wire.js';

/** Like Google's, it checks the signature and expiry alone, and gives every value as a string. */
export function tokeninfoRoute(
  server: FastifyInstance,
  publicKeys: () => JWK[],
  clock: Clock,
): void {
  server.get<{ Querystring: { id_token: string } }>('/tokeninfo', async ({ query }, reply) => {
    try {
      const keys = createLocalJWKSet({ keys: publicKeys() });
      const { payload } = await jwtVerify(query.id_token, keys, { currentDate: new Date(clock()) });
      return Object.fromEntries(
        Object.entries(payload).map(([name, value]) => [name, String(value)]),
      );
    } catch {
      return reply.code(400).send({ error: 'invalid_token', error_description: 'Invalid Value' });
    }
  });
}
