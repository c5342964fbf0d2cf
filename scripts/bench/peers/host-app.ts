// A Fastify app with riscgate as its plugin, and one route behind `requireSession`. Its answer is the
// empty route's, with the `sub` that proves whose session was found.
import { fastify } from 'fastify';
import riscgate from '../../../dist/index.js';

const body = process.env.BODY ?? '';
const app = fastify();
await app.register(riscgate);
app.get('/me', { onRequest: app.requireSession }, (request, reply) => {
  reply.send(request.user.sub + body);
});
await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT) });
