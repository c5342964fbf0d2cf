import Fastify from 'fastify';
import riscgate, { type User } from 'riscgate';

const app = Fastify();
app.register(riscgate, { prefix: '/auth', sessionIdle: '1h', logger: app.log });
// @ts-expect-error: a switch is not a list
app.register(riscgate, { requireNonce: ['x'] });

app.get('/me', { onRequest: app.requireSession }, async (request): Promise<User> => request.user);
app.get('/maybe', async (request) => (await app.riscgate.session(request))?.user.sub);
// @ts-expect-error: a user has no such field
app.get('/secret', async (request) => request.user.password);
