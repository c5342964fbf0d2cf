// A Fastify app with riscgate as its plugin, and one route behind `requireSession`.
import { fastify } from 'fastify';
import riscgate from '../../../dist/index.js';

const app = fastify();
await app.register(riscgate);
app.get('/me', { onRequest: app.requireSession }, (request, reply) => {
  reply.send(request.user);
});
await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT) });
