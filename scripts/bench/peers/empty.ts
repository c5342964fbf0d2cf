// The ceiling for each kind of check: Fastify reading the same request, and giving a fixed answer.
import { parse } from 'node:querystring';
import { fastify, type FastifyReply } from 'fastify';

const body = process.env.BODY ?? '';
const send = (reply: FastifyReply, text: string): void =>
  void reply.type('application/json; charset=utf-8').send(text);

const app = fastify();
app.addContentTypeParser<string>(
  'application/x-www-form-urlencoded',
  { parseAs: 'string' },
  (_request, text, done) => done(null, parse(text)),
);
app.get('/session', (_request, reply) => send(reply, body));
app.post('/introspect', (_request, reply) => send(reply, body));
app.post('/check', (_request, reply) => send(reply, '{"active":true}'));
await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT) });
