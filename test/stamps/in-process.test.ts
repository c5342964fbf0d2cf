import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { fastify } from 'fastify';
import t from 'tap';
import plugin, { createRiscgate } from '../../dist/index.js';
import { startSimulator } from '../../dist/testing.js';
import { sql } from '../../scripts/harness/sql.js';
import { until } from '../../scripts/harness/wait.js';
import { bearer, FORM } from '../support/app.js';
import { newDatabase, onEachStore } from '../support/databases.js';

const google = await startSimulator();
t.teardown(() => google.close());

async function open(t, options = {}) {
  const databaseUrl = options.databaseUrl ?? (await newDatabase(t));
  const gate = await createRiscgate({ env: google.env, worker: false, databaseUrl, ...options });
  t.teardown(gate.close);
  const admit = async (sub) => (await gate.admit(await google.idToken({ sub }))).stamp;
  return { gate, databaseUrl, admit };
}

async function listen(t, listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

async function signIn(base, sub) {
  const body = new URLSearchParams({ idToken: await google.idToken({ sub }) });
  return (await fetch(`${base}/tokensignin`, { method: 'POST', body })).json();
}

t.test(
  'the handler serves our routes however it is mounted, and whatever has read the body',
  async (t) => {
    const { gate } = await open(t, { prefix: '/auth' });
    const parsers = [express.json(), express.urlencoded({ extended: true })];
    const theirs = (_request, response) => response.status(418).end();
    const hosts = {
      'node:http': gate.handler,
      'under a path': express().use('/auth', gate.handler, theirs),
      'at the root, after parsers': express().use(...parsers, gate.handler, theirs),
      'after a raw parser': express()
        .use(express.raw({ type: '*/*' }))
        .all('/auth/*rest', gate.handler, theirs),
      'after a text parser': express()
        .use(express.text({ type: '*/*' }))
        .use('/auth', gate.handler, theirs),
    };
    for (const [sub, host] of Object.entries(hosts)) {
      const base = `${await listen(t, host)}/auth`;
      const post = (path, type, body) =>
        fetch(base + path, { method: 'POST', headers: { 'content-type': type }, body });
      const { token } = await signIn(base, sub);
      const check = async () => (await fetch(`${base}/session`, { headers: bearer(token) })).status;
      const json = JSON.stringify({ idToken: await google.idToken({ sub, name: 'é' }) }, null, 2);
      const answers = [
        await check(),
        (await post('/tokensignin', 'application/json', json)).status,
        (await post('/nonce', 'application/json')).status,
        (await post('/risc/events', FORM['content-type'], await google.eventToken('verification')))
          .status,
        await google.push(`${base}/risc/events`, 'sessions-revoked', { sub }),
        await check(),
        (await fetch(`${base}/not-ours`)).status,
      ];
      t.same(answers, [200, 200, 200, 202, 202, 401, sub === 'node:http' ? 404 : 418], sub);
      const { headers } = await fetch(`${base}/admin/events`, { redirect: 'manual' });
      t.equal(headers.get('location'), '/auth/login?return_to=%2Fauth%2Fadmin%2Fevents');
    }
  },
);

t.test('refusals are errors with a code, and revoke is audited', async (t) => {
  const { gate, admit, databaseUrl } = await open(t);
  const idToken = await google.idToken({ sub: 'reset' });
  const { stamp } = await gate.admit(idToken);
  t.strictSame(await gate.check(stamp), { active: true });
  await gate.revoke('reset');
  t.strictSame(await gate.check(stamp), { active: false, code: 'token_predates_revocation' });
  await t.rejects(gate.admit(idToken), { code: 'token_predates_revocation', status: 401 });
  t.same(await sql(databaseUrl, 'select actor, sub from audit'), [{ actor: 'app', sub: 'reset' }]);

  for (const wrong of [
    () => gate.admit(),
    () => gate.check(),
    () => gate.check({ sub: '1', iat: NaN }),
    () => gate.revoke(42),
    () => gate.session(),
  ])
    await t.rejects(wrong(), { code: 'invalid_request' });
  t.throws(() => gate.watch({ sub: '1', iat: Date.now() }, () => {}), { code: 'invalid_request' });
  const live = await admit('live');
  await gate.close();
  await t.rejects(gate.check(live), { code: 'store_unavailable', status: 503 });
});

t.test('app.riscgate reads a session from any kind of request', async (t) => {
  const app = fastify();
  t.teardown(() => app.close());
  await app.register(plugin, { env: google.env, databaseUrl: await newDatabase(t), worker: false });
  app.get('/maybe', async (request) => ({ found: await app.riscgate.session(request) }));
  const { token, user, session } = await signIn(
    await app.listen({ host: '127.0.0.1', port: 0 }),
    'reader',
  );
  const cookie = `riscgate_session=${token}`;
  t.same((await app.inject({ url: '/maybe', headers: { cookie } })).json().found, {
    user,
    session,
  });
  t.equal((await app.inject('/maybe')).json().found, null);

  const ask = (method, headers) =>
    app.riscgate.session(new Request('http://localhost/', { method, headers }));
  t.ok(await ask('GET', { cookie, ...bearer('the-apps-own') }));
  t.ok(await ask('POST', { cookie, origin: 'http://localhost:3000' }));
  t.equal(
    await ask('POST', { cookie, origin: 'https://evil.example', ...bearer('the-apps-own') }),
    null,
  );
});

onEachStore(
  'a watcher is called once, wherever the end came from, and not in an outage',
  async (t) => {
    const { gate, admit, databaseUrl } = await open(t, { sessionMaxAge: '1h' });
    const other = await open(t, { databaseUrl, sessionMaxAge: '2s' });
    const [here, there] = [await listen(t, gate.handler), await listen(t, other.gate.handler)];
    const ended = [];
    const watch = (name, target) => gate.watch(target, (code) => ended.push(`${name} ${code}`));
    const hears = async (...lines) => {
      await until(lines.join(), () => ended.length >= lines.length, 10_000);
      t.same(ended.splice(0).sort(), lines);
    };

    const stamp = await admit('watched');
    gate.watch(stamp, () => Promise.reject(new Error('a broken callback')));
    watch('stamp', stamp);
    watch('stopped', stamp)();
    watch('session', (await signIn(here, 'watched')).token);
    watch('bystander', await admit('bystander'));
    watch('junk', 'rg_junk');
    await hears('junk invalid_session');

    await sql(databaseUrl, 'insert into riscgate_migrations (stamp) values (9999999999999)');
    watch('during', stamp);
    await sleep(400);
    await sql(databaseUrl, 'delete from riscgate_migrations where stamp = 9999999999999');
    t.same(ended, []);

    await google.push(`${there}/risc/events`, 'account-disabled:hijacking', { sub: 'watched' });
    await hears(
      'during token_predates_revocation',
      'session invalid_session',
      'stamp token_predates_revocation',
    );
    watch('expiring', (await signIn(there, 'brief')).token);
    await hears('expiring invalid_session');
    await other.gate.revoke('bystander');
    await hears('bystander token_predates_revocation');
  },
);

t.test("the handler leaves the host's own paths alone", async (t) => {
  const theirs = (_request, response) => response.status(418).end();
  const stripLanguage = (request, _response, next) => {
    request.url = request.url.replace(/^\/en/, '');
    next();
  };
  for (const [options, ours, notOurs] of [
    [{ publicUrl: 'http://localhost:3000/auth' }, '/auth/healthz', '/login'],
    [{ prefix: '/auth' }, '/en/auth/healthz', '/en/login'],
    [{ publicUrl: 'http://localhost:3000/auth', prefix: '/' }, '/healthz', '/other'],
    [{}, '/healthz', '/files/100%'],
  ]) {
    const { gate } = await open(t, options);
    const base = await listen(t, express().use(stripLanguage, gate.handler, theirs));
    t.same(
      [(await fetch(base + ours)).status, (await fetch(base + notOurs)).status],
      [200, 418],
      notOurs,
    );
  }
});

t.test('calls that cannot be answered say why', async (t) => {
  const { gate } = await open(t);
  await t.rejects(gate.session({ headers: {} }), { code: 'invalid_request', message: /method/ });
  await gate.close();
  t.throws(() => gate.watch('rg_token', () => undefined), { code: 'store_unavailable' });
});
