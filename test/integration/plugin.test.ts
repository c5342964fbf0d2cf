import cookie from '@fastify/cookie';
import cors from '@fastify/cors';
import formbody from '@fastify/formbody';
import swagger from '@fastify/swagger';
import { Validator } from '@seriousme/openapi-schema-validator';
import Fastify from 'fastify';
import t from 'tap';
import * as exported from '../../dist/index.js';
import { startSimulator } from '../../dist/testing.js';
import { startChild } from '../../scripts/harness/child.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { createRedis } from '../../scripts/harness/redis.js';
import { until } from '../../scripts/harness/wait.js';
import { ADMIN } from '../support/admin.js';
import { bearer, FORM, outcome } from '../support/app.js';
import { count, newDatabase } from '../support/databases.js';
import { projectWith } from '../support/project.js';

const { riscgate } = exported;
const google = await startSimulator();
t.teardown(() => google.close());

/** A host that has its own of everything riscgate might collide with. */
async function host(t, options = {}) {
  const databaseUrl = await newDatabase(t);
  const app = Fastify();
  t.teardown(() => app.close());
  await app.register(cookie).register(formbody).register(swagger, { openapi: {} });
  app.addSchema({ $id: 'hostSecret', type: 'object' });
  app.setErrorHandler((error, _request, reply) => reply.code(418).send(`host: ${error.message}`));
  const ours = { prefix: '/auth', env: google.env, databaseUrl, adminEmails: [ADMIN.email] };
  await app.register(riscgate, { ...ours, ...options });
  await app.register(cors, { origin: false });

  app.all('/me', { onRequest: app.requireSession }, async (request) => request.user);
  app.post('/echo', async (request, reply) =>
    reply.setCookie('own', '1').send([request.body, request.cookies]),
  );
  app.get('/broken', async () => Promise.reject(new Error('oops')));
  const send = (method, url, headers = {}, payload = undefined) =>
    app.inject({ method, url, headers, payload });
  const signIn = async (claims, headers = {}) =>
    send('POST', '/auth/tokensignin', headers, { idToken: await google.idToken(claims) });
  return { app, send, signIn, databaseUrl };
}

t.test('the exports are few', async (t) => {
  t.same(Object.keys(exported), [
    'RiscgateError',
    'SetupError',
    'createRiscgate',
    'default',
    'getRiscgate',
    'matchesRefreshToken',
    'namesRefreshToken',
    'refreshTokenKeys',
    'riscgate',
  ]);
});

t.test('requireSession guards a host route, until a hijacking', async (t) => {
  const { send, signIn, databaseUrl } = await host(t);
  const { token, user } = (await signIn({ sub: '1' })).json();
  t.same((await send('GET', '/me', bearer(token))).json(), user);
  const cookie = `riscgate_session=${token}`;
  t.equal(outcome(await send('POST', '/me', { cookie, origin: 'http://localhost:3000' })), 200);
  t.equal(
    outcome(await send('POST', '/me', { cookie, origin: 'https://evil.example' })),
    'csrf_failed',
  );

  const event = await google.eventToken('account-disabled:hijacking', { sub: '1' });
  await send('POST', '/auth/risc/events', { 'content-type': 'application/secevent+jwt' }, event);
  t.equal(outcome(await send('GET', '/me', bearer(token))), 'invalid_session');
  t.ok(await until('the flag', () => count(databaseUrl, 'flags')));
});

t.test("the host's parsers, errors, cookies and headers stay its own", async (t) => {
  const { app, send } = await host(t);
  const echo = await send('POST', '/echo', { ...FORM, cookie: 'a=b' }, 'x=1');
  t.same(echo.json(), [{ x: '1' }, { a: 'b' }]);
  t.match(echo.headers['set-cookie'], /^own=1/);
  t.notOk(echo.headers['content-security-policy']);
  t.equal((await send('POST', '/echo', {}, { big: 'x'.repeat(100_000) })).statusCode, 200);
  t.equal(
    (await send('POST', '/echo', { 'content-type': 'application/secevent+jwt' }, 'x')).statusCode,
    418,
  );
  t.equal((await send('GET', '/broken')).body, 'host: oops');
  t.equal(outcome(await send('POST', '/auth/tokensignin', {}, {})), 'invalid_request');
  t.same(Object.keys(app.swagger().paths), ['/me', '/echo', '/broken']);
});

t.test('pages and redirects keep the prefix', async (t) => {
  const { send, signIn } = await host(t, { publicUrl: 'https://app.example.com' });
  const { location } = (await send('GET', '/auth/admin/events')).headers;
  t.equal(location, '/auth/login?return_to=%2Fauth%2Fadmin%2Fevents');
  t.match(
    (await send('GET', location)).body,
    'login_uri="https://app.example.com/auth/tokensignin"',
  );
  const { body } = await send('GET', '/auth/admin', bearer((await signIn(ADMIN)).json().token));
  for (const [, path] of body.matchAll(/(?:href|action)="(\/[^"]*)/g)) t.match(path, /^\/auth\//);
});

t.test('/openapi.json is valid, and describes the API alone', async (t) => {
  const { send } = await host(t);
  const response = await send('GET', '/auth/openapi.json');
  const document = response.json();
  t.same(await new Validator().validate(document), { valid: true });
  t.same(document.servers, [{ url: 'http://localhost:3000/auth' }]);
  const paths = [
    '/tokensignin',
    '/nonce',
    '/session',
    '/forward-auth',
    '/introspect',
    '/risc/events',
  ];
  for (const path of [...paths, '/admin/api/flags', '/admin/api/accounts/{id}'])
    t.ok(document.paths[path], path);
  const { schema } = document.paths['/session'].get.responses[200].content['application/json'];
  t.ok(schema.properties.user.properties.emailAuthoritative);
  t.notMatch(response.body, /hostSecret|"\/me"|"\/admin\/overview"/);
});

t.test('requireSession on the whole app leaves sign-in and the receiver open', async (t) => {
  const app = Fastify();
  t.teardown(() => app.close());
  const env = { ...google.env, PORT: '0', PUBLIC_URL: 'https://app.example.com' };
  await app.register(riscgate, { env, databaseUrl: await newDatabase(t), redisUrl: null });
  app.addHook('onRequest', app.requireSession).get('/private', async () => 'secret');
  const payload = await google.eventToken('verification');
  const received = await app.inject({ method: 'POST', url: '/risc/events', payload });
  t.same([received.statusCode, (await app.inject('/private')).statusCode], [202, 401]);
  t.notOk(received.headers['strict-transport-security'], "that is the host's to send");
});

t.test("a clash with the host's route is an error that the host can catch", async (t) => {
  const app = Fastify().get('/healthz', async () => 'mine');
  t.teardown(() => app.close());
  app.register(riscgate, { env: google.env, databaseUrl: await newDatabase(t) });
  await t.rejects(app.ready(), /already declared/);
});

t.test('a misspelt option stops the start', async (t) => {
  await t.rejects(
    host(t, { allowedHostedDomain: 'example.com' }),
    /no option "allowedHostedDomain"/,
  );
});

t.test('the recipes run, and the app then exits by itself even with Redis down', async (t) => {
  const cwd = projectWith({
    'app.js': recipe('// app.js'),
    'hijacking.js': recipe('// hijacking.js'),
  });
  const env = { PATH: process.env.PATH, REDIS_URL: (await createRedis()).url };
  t.has(await startChild(process.execPath, ['hijacking.js'], { cwd, env }).exited, {
    code: 0,
    stderr: '',
  });
});

t.test("a host's own /logout and stamp routes win, whoever registers first", async (t) => {
  const routes = [
    ['GET', '/logout'],
    ['POST', '/check'],
    ['POST', '/check-linked'],
    ['POST', '/revoke'],
    ['POST', '/admit'],
  ];
  for (const first of [true, false]) {
    const app = Fastify();
    const own = () =>
      routes.forEach(([method, url]) => app.route({ method, url, handler: async () => 'host' }));
    if (first) own();
    await app.register(riscgate, { env: google.env, databaseUrl: await newDatabase(t) });
    if (!first) own();
    app.post('/:slug', async () => 'host');
    for (const [method, url] of [...routes, ['POST', '/checkout']])
      t.equal((await app.inject({ method, url })).body, 'host', url);
    await app.close();
  }
});

t.test("what a host does to request.user reaches nobody else's answer", async (t) => {
  const { app, send, signIn } = await host(t);
  app.get('/rename', { onRequest: app.requireSession }, async ({ user }) =>
    Object.assign(user, { sub: 'changed' }),
  );
  const { token, user, session } = (await signIn({ sub: '1' })).json();
  for (const path of ['/me', '/auth/session', '/me']) {
    t.equal((await send('GET', '/rename', bearer(token))).json().sub, 'changed');
    const answer = (await send('GET', path, bearer(token))).json();
    t.strictSame(answer, path === '/me' ? user : { user, session });
  }
});
