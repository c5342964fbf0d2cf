// The ceiling for a session check: Fastify answering with a fixed body of the same size.
import { fastify } from 'fastify';

const body = process.env.BODY ?? '';
const app = fastify();
app.get('/session', (_request, reply) => {
  reply.type('application/json; charset=utf-8').send(body);
});
await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT) });
