// The ceiling for the receiver: Fastify verifying the token with jose, and storing nothing.
import { fastify } from 'fastify';
import { importJWK, jwtVerify, type JWK } from 'jose';

const { GOOGLE_JWKS_URL = '', GOOGLE_CLIENT_IDS: audience, PORT } = process.env;
const { keys } = (await (await fetch(GOOGLE_JWKS_URL)).json()) as { keys: [JWK] };
const key = await importJWK(keys[0], 'RS256');

const app = fastify();
app.addContentTypeParser(
  'application/secevent+jwt',
  { parseAs: 'string' },
  (_request, body, done) => done(null, body),
);
app.post<{ Body: string }>('/risc/events', async ({ body }, reply) => {
  await jwtVerify(body, key, { issuer: 'https://accounts.google.com/', audience });
  return reply.code(202).send();
});
await app.listen({ host: '127.0.0.1', port: Number(PORT) });
