// What the route tests, which also run through gate.fetch, cannot show.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { serve } from '@hono/node-server';
import { fastify } from 'fastify';
import { Hono } from 'hono';
import t from 'tap';
import { riscgate, RiscgateError } from '../../dist/index.js';
import { startSimulator } from '../../dist/testing.js';
import { newDatabase } from '../support/databases.js';
import { openGate, post, recordingLogger } from '../support/gate.js';

const google = await startSimulator();
t.teardown(() => google.close());

const signInForm = async (claims) => new URLSearchParams({ idToken: await google.idToken(claims) });

async function listen(t, app) {
  const server = serve({
    fetch: app.fetch,
    hostname: '127.0.0.1',
    port: 0,
    overrideGlobalObjects: false,
  });
  await once(server, 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

t.test('in Hono: sign-in, the console and a hijacking', async (t) => {
  const admin = { sub: 'admin', email: 'admin@example.com', hd: 'example.com' };
  const { gate } = await openGate(t, google, { prefix: '/api/riscgate', adminEmails: admin.email });
  const app = new Hono().all('/api/riscgate/*', (c) => gate.fetch(c.req.raw));
  const base = `${await listen(t, app)}/api/riscgate`;

  const signIn = await fetch(`${base}/tokensignin`, {
    method: 'POST',
    redirect: 'manual',
    headers: { cookie: 'g_csrf_token=x; riscgate_return=%2Fafter' },
    body: new URLSearchParams({ credential: await google.idToken(admin), g_csrf_token: 'x' }),
  });
  const cookies = signIn.headers.getSetCookie().map((line) => line.split(';')[0]);
  t.match(
    cookies,
    [/^riscgate_session=rg_/, /^riscgate_return=$/],
    'each cookie has its own header',
  );
  const status = async (path, init = {}) =>
    (await fetch(base + path, { headers: { cookie: cookies[0] }, ...init })).status;
  const answers = {
    signIn: signIn.status,
    console: await status('/admin'),
    stylesheet: await status('/assets/riscgate.css'),
    head: await status('/session', { method: 'HEAD' }),
    unknown: await status('/no-such-page'),
    oversized: await status('/risc/events', { method: 'POST', body: 'x'.repeat(200_000) }),
    event: await google.push(`${base}/risc/events`, 'account-disabled:hijacking', admin),
    afterEvent: await status('/session'),
  };
  t.strictSame(answers, {
    signIn: 303,
    console: 200,
    stylesheet: 200,
    head: 200,
    unknown: 404,
    oversized: 413,
    event: 202,
    afterEvent: 401,
  });
});

t.test('mixing up handler and fetch names the other, and ends no process', async (t) => {
  const { gate } = await openGate(t, google);
  const errors = [];
  const app = new Hono()
    .all('/handler', (c) => gate.handler(c.req.raw))
    .all('/context', gate.fetch)
    .onError((error, c) => (errors.push(error.message), c.text('', 500)));
  const url = await listen(t, app);
  for (const path of ['/handler', '/context']) t.equal((await fetch(url + path)).status, 500, path);
  t.match(errors, [/use gate\.fetch/, /c\.req\.raw/]);
  const asNextCallsIt = () => gate.handler(post('/risc/events'), { params: Promise.resolve({}) });
  t.throws(asNextCallsIt, { message: /use gate\.fetch/ });
});

t.test('it works unbound, and ignores a second argument', async (t) => {
  const { fetch: GET } = (await openGate(t, google)).gate;
  const response = await GET(new Request('http://localhost/healthz'), { params: {} });
  t.strictSame(await response.json(), { status: 'ok' });
});

t.test('it stops reading a body that never ends', async (t) => {
  const { gate } = await openGate(t, google);
  for (const path of ['/risc/events', '/tokensignin']) {
    let sent = 0;
    const pull = (controller) => controller.enqueue(new Uint8Array((sent += 1024) && 1024));
    const headers = { 'content-type': 'application/json', 'content-length': '10' };
    const response = await gate.fetch(post(path, new ReadableStream({ pull }), headers));
    t.equal(response.status, 413, path);
    t.ok(sent <= 70 * 1024, `${sent} bytes were read`);
  }
});

t.test('an event that was not judged is asked for again, and the log says why', async (t) => {
  const { gate, logged } = await openGate(t, google, { prefix: '/auth' });
  const token = await google.eventToken('verification');
  const read = post('/auth/risc/events', token);
  await read.text();
  const broken = new ReadableStream({ pull: (controller) => controller.error(new Error('reset')) });
  for (const [request, cause] of [
    [read, 'the app has read the body'],
    [post('/auth/risc/events', broken), 'reset'],
    [post('/api/riscgate/risc/events', token), 'Correct `prefix`'],
    [post('/auth/risc/events/', token), 'Correct `prefix`'],
  ]) {
    t.equal((await gate.fetch(request)).status, 503, cause);
    t.match(logged(), cause);
  }
});

t.test('so is one that comes to the handler under another path', async (t) => {
  const { gate, logged } = await openGate(t, google, { prefix: '/auth' });
  const server = createServer(gate.handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/risc/events`;
  t.equal(await google.push(url, 'verification'), 503);
  t.match(logged(), 'Correct `prefix`');
});

t.test("the caller's IP comes from X-Forwarded-For, as far as TRUST_PROXY says", async (t) => {
  const from = (ip) => ({ 'x-forwarded-for': `192.0.2.99, ${ip}` });
  async function statuses({ gate }) {
    const answers = [];
    for (const ip of ['192.0.2.1', '192.0.2.1', '192.0.2.2'])
      answers.push((await gate.fetch(post('/nonce', null, from(ip)))).status);
    return answers;
  }
  const behindProxy = await openGate(t, google, { signinRateLimit: 1, trustProxy: 1 });
  t.strictSame(await statuses(behindProxy), [200, 429, 200], 'each has a limit');
  t.notMatch(behindProxy.logged(), 'TRUST_PROXY');

  // A Request has no peer, so a list of proxies' addresses trusts nobody, not even loopback.
  for (const trustProxy of [undefined, 'loopback']) {
    const unknown = await openGate(t, google, { signinRateLimit: 1, trustProxy });
    t.strictSame(await statuses(unknown), [200, 429, 429], 'all share one');
    t.equal(
      unknown.logged().match(/^warn: .*share one SIGNIN_RATE_LIMIT.*TRUST_PROXY/gm).length,
      1,
    );
  }
});

t.test('what is thrown is a RiscgateError', async (t) => {
  const { gate } = await openGate(t, google);
  const error = await gate.admit('junk').catch((thrown) => thrown);
  t.ok(error instanceof RiscgateError);
  t.notOk(new Error('another') instanceof RiscgateError);
  const { name, code, status, statusCode } = error;
  t.strictSame(
    { name, code, status, statusCode },
    { name: 'RiscgateError', code: 'invalid_token', status: 401, statusCode: 401 },
  );
});

t.test("the plugin's logger gets its routes' lines, with no token in them", async (t) => {
  const logger = recordingLogger();
  const app = fastify({ logger: { level: 'info', stream: { write: () => undefined } } });
  t.teardown(() => app.close());
  const databaseUrl = await newDatabase(t);
  await app.register(riscgate, { env: google.env, databaseUrl, logger, prefix: '/auth' });
  const signIn = await app.riscgate.fetch(
    post('/auth/tokensignin', await signInForm({ sub: '1' })),
  );
  const { token } = await signIn.json();
  const headers = { authorization: `Bearer ${token}` };
  await app.inject({ method: 'POST', url: `/auth/introspect?token=${token}`, headers });
  const logged = logger.lines.join('\n');
  for (const line of ['info: Any Google account', 'info: signed in', 'info: request refused'])
    t.match(logged, line);
  t.notMatch(logged, token);
});
