// @fastify/session on Redis, through the store that its README recommends.
import cookie from '@fastify/cookie';
import session from '@fastify/session';
import { RedisStore } from 'connect-redis';
import { fastify } from 'fastify';
import { createClient } from 'redis';
import { PEER_SECRET, person } from '../people.js';

const { REDIS_URL: url, PEOPLE, BODY = '', PORT } = process.env;
const maxAge = 30 * 86_400_000;
const client = await createClient({ url }).connect();

// Each session holds what riscgate answers with.
const shape = JSON.parse(BODY) as { user: object };
const expiry = { originalMaxAge: maxAge, expires: new Date(Date.now() + maxAge), path: '/' };
for (let first = 0; first < Number(PEOPLE); first += 2000) {
  const batch = Array.from({ length: 2000 }, (_, index): [string, string] => {
    const { token, sub } = person(first + index);
    const answer = { ...shape, user: { ...shape.user, sub } };
    return [`sess:${token}`, JSON.stringify({ cookie: expiry, answer })];
  });
  await client.mSet(batch);
}

const app = fastify();
await app.register(cookie);
await app.register(session, {
  secret: PEER_SECRET,
  store: new RedisStore({ client }),
  rolling: false,
  saveUninitialized: false,
  cookie: { maxAge, secure: false },
});
app.get('/session', (request, reply) => {
  const { answer } = request.session as { answer?: object };
  reply.code(answer ? 200 : 401).send(answer);
});
await app.listen({ host: '127.0.0.1', port: Number(PORT) });
