import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { WebSocket } from 'ws';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { startChild } from '../../scripts/harness/child.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { sql } from '../../scripts/harness/sql.js';
import { until } from '../../scripts/harness/wait.js';
import { projectWith } from '../support/project.js';
import { reroute, visitor } from './network.js';

const RECIPES = ['gate.js', 'express-app.js', 'better-auth-app.js', 'authjs-app.js', 'socket.js'];
const project = projectWith(
  {
    ...Object.fromEntries(RECIPES.map((name) => [name, recipe(`// ${name}`)])),
    'database.js': `import { Database } from '${pathToFileURL('dist/database/sqlite/library.js')}'; export const database = new Database(':memory:');`,
    'tools.js': `export { getMigrations } from 'better-auth/db/migration'; export { encode, decode } from '@auth/core/jwt';`,
  },
  ['@auth', '@better-auth', 'better-auth', 'express', 'express-session', 'openid-client', 'ws'],
);
const load = (name) => import(join(project, name));

const google = await startSimulator();
const network = reroute(google);
let current;
const server = createServer((req, res) => current(req, res)).listen(0, '127.0.0.1');
await once(server, 'listening');
const url = `http://127.0.0.1:${server.address().port}`;
const env = Object.assign(process.env, google.env, {
  DATABASE_URL: join(project, 'riscgate.db'),
  ADMIN_API_TOKEN: 'an-admin-api-token-of-32-characters',
  APP_API_TOKEN: 'an-app-api-token-of-32-characters!',
  FLAG_UNKNOWN_SUBS: 'true',
  APP_URL: url,
  AUTH_SECRET: 'Jq4vX9tLm2Rz7KpW0sYb5NcE8hUd3GfA6oTi1Vw',
  GOOGLE_CLIENT_ID: google.clientId,
  GOOGLE_CLIENT_SECRET: 'any',
});
const { gate } = await load('gate.js');
t.teardown(async () => {
  server.close().closeAllConnections();
  await gate.close();
  await google.close();
});

// Each refusal is logged, so the logs are shown only when a test fails.
t.beforeEach((t) => {
  const lines = [];
  t.capture(process.stderr, 'write', (line) => lines.push(line) > 0);
  t.teardown(() => t.passing() || writeSync(2, lines.join('')));
});

async function serve(name) {
  const exported = await load(name);
  current = exported.app;
  return exported;
}

async function hijack(sub) {
  const status = await google.push(`${url}/riscgate/risc/events`, 'account-disabled:hijacking', {
    sub,
  });
  if (status !== 202) throw new Error(`the event got ${status}`);
}
const recover = (sub) => google.push(`${url}/riscgate/risc/events`, 'account-enabled', { sub });

const flagged = (sub) =>
  until(
    'a flag',
    async () => {
      const headers = { authorization: `Bearer ${env.ADMIN_API_TOKEN}` };
      const { items } = await (await fetch(`${url}/riscgate/admin/api/flags`, { headers })).json();
      return items.find(({ account }) => account.sub === sub)?.account;
    },
    15_000,
  );

/** riscgate answers nothing from a database that a newer release has migrated. */
async function inOutage(act) {
  await sql(env.DATABASE_URL, 'insert into riscgate_migrations values (9999999999999)');
  try {
    return await act();
  } finally {
    await sql(env.DATABASE_URL, 'delete from riscgate_migrations where stamp = 9999999999999');
  }
}

const me = async (person) => (await person.send('/me')).status;

/** What every recipe promises. `signIn` gives a person, and `ask` the status of their next request. */
async function keepsPromises(t, name, signIn, ask = me) {
  const [sub, other] = [`${name}-victim`, `${name}-bystander`];
  const [victim, bystander] = [await signIn(sub), await signIn(other)];
  t.same([await ask(victim), await ask(bystander)], [200, 200], 'both are signed in');

  t.equal(await inOutage(() => ask(bystander)), 503, 'a request fails in an outage');
  t.equal(await ask(bystander), 200, 'the outage signed nobody out');

  const thief = victim.copy();
  await hijack(sub);
  t.equal(await ask(victim), 401, 'the very next request is refused');
  t.equal(await ask(thief), 401, 'so is a copy of the session');
  t.equal(await ask(bystander), 200, 'a bystander stays');
  t.has(await flagged(sub), { email: `user${sub}@example.com` }, 'the flag names the person');

  await recover(sub);
  network.whileTokenTravels = () => hijack(sub).then(() => recover(sub));
  const late = await signIn(sub).finally(() => (network.whileTokenTravels = undefined));
  t.match(
    late.refusal,
    /token_predates_revocation|AccessDenied|^401$/,
    'the old ID token is refused',
  );
  t.equal(await ask(late), 401, 'and opens no session');
  t.equal(await ask(await signIn(sub)), 200, 'a fresh sign-in works');
  t.same(network.refused, [], 'nothing tried to leave this machine');
}

/** A sign-in through the app's own flow. `begin` gives the authorization URL. */
const through = (begin) => async (sub) => {
  const person = visitor(url);
  const { location, status } = await person.consent(await begin(person), sub);
  return { ...person, refusal: location ?? `${status}` };
};

const expressSignIn = through(async ({ send }) => (await send('/login')).location);

t.test('express-session', async (t) => {
  const { app } = await serve('express-app.js');
  await keepsPromises(t, 'express', expressSignIn);

  app.get('/old-login', (req, res) => res.json((req.session.user = { id: 'old' })));
  const old = visitor(url);
  await old.send('/old-login');
  t.same([old.cookies.size, await me(old)], [1, 401], 'a session with no stamp ends');
});

t.test('better-auth, with its cookie cache', async (t) => {
  const { auth } = await serve('better-auth-app.js');
  const { getMigrations } = await load('tools.js');
  await (await getMigrations(auth.options)).runMigrations();
  const { database } = await load('database.js');
  const social = ({ send }, more = {}) =>
    send('/api/auth/sign-in/social', { provider: 'google', ...more });
  const signIn = through(async (person) => (await social(person)).json().url);
  await keepsPromises(t, 'better', signIn);

  const [kept] = database.prepare('select stamp from session').pluck().all();
  t.type(JSON.parse(kept).db, 'string', 'the whole stamp is kept');

  const idToken = { token: await google.idToken({ sub: 'direct' }) };
  const person = visitor(url);
  await social(person, { idToken });
  const rename = (who) => who.send('/api/auth/update-user', { name: 'New' });
  t.equal((await rename(person)).status, 200);
  const stamp = { sub: 'another', iat: 1 };
  t.equal(
    (await person.send('/api/auth/update-session', { stamp })).status,
    400,
    'nobody picks a stamp',
  );
  t.ok(person.cookies.has('better-auth.session_data'), 'the cache is on');
  await hijack('direct');
  t.equal((await rename(person.copy())).status, 401, "better-auth's own routes refuse");
  t.equal((await person.copy().send('/api/auth/get-session?disableCookieCache=')).text, 'null');
  await recover('direct');
  const replay = await social(visitor(url), { idToken });
  t.same([replay.status, replay.json().code], [401, 'token_predates_revocation']);

  const old = await signIn('better-old');
  old.cookies.delete('better-auth.session_data');
  t.equal(await me(old), 200, 'the stamp is read from the row too');
  database.exec('update session set stamp = null');
  t.equal(await me(old), 401, 'a session with no stamp ends');
});

t.test('Auth.js, with JWT sessions', async (t) => {
  await serve('authjs-app.js');
  const signIn = through(async ({ send }) => {
    const { csrfToken } = (await send('/auth/csrf')).json();
    return (await send('/auth/signin/google', { csrfToken })).location;
  });
  await keepsPromises(t, 'authjs', signIn);

  // Unlike getSession, this route passes Auth.js's new cookie on to the browser.
  const person = await signIn('authjs-polling');
  const poll = async () => (await person.send('/auth/session')).json();
  t.strictSame(await inOutage(poll), { user: null, unchecked: true });
  t.equal(await me(person), 200, 'the cookie that was written in an outage works');
  await hijack('authjs-polling');
  t.equal(await poll(), null, 'a refresh does not renew the stamp');

  const { encode, decode } = await load('tools.js');
  const salt = 'authjs.session-token';
  const token = (await signIn('authjs-whole')).cookies.get(salt);
  const { stamp } = await decode({ token, salt, secret: env.AUTH_SECRET });
  t.type(stamp.db, 'string', 'the whole stamp is kept');
  const holding = async (token) =>
    visitor(url, new Map([[salt, await encode({ token, salt, secret: env.AUTH_SECRET })]]));
  t.equal(await me(await holding({ stamp: { sub: 'old', iat: 1 } })), 200);
  t.equal(await me(await holding({ sub: 'old' })), 401, 'a session with no stamp ends');
});

t.test('a WebSocket', async (t) => {
  await serve('express-app.js');
  const sockets = (await load('socket.js')).acceptSockets(server);
  t.teardown(() => sockets.clients.forEach((socket) => socket.terminate()));
  const opened = [];
  const connect = (person, origin = url) =>
    new Promise((resolve, reject) => {
      const socket = new WebSocket(url, { origin, headers: { cookie: person.cookie() } });
      socket
        .on('error', reject)
        .on('unexpected-response', (_req, res) => resolve(res.resume().statusCode));
      socket.on('open', () => {
        opened.push({ socket, closed: once(socket, 'close') });
        resolve(200);
      });
    });
  await keepsPromises(t, 'socket', expressSignIn, connect);

  const [victim, bystander] = opened;
  t.match((await victim.closed).join(), /^1008,(account_blocked|token_predates_revocation)$/);
  bystander.socket.ping();
  await once(bystander.socket, 'pong');
  t.equal(bystander.socket.readyState, WebSocket.OPEN, "a bystander's socket outlasts it all");
  t.equal(await connect(await expressSignIn('socket-bystander'), 'http://localhost:1'), 403);
});

t.test('curl', async (t) => {
  current = gate.handler;
  async function run(...args) {
    const script = `${recipe('# stamps.sh')}\n"$@"`;
    const { PATH, APP_API_TOKEN } = env;
    const options = { env: { PATH, APP_API_TOKEN, RISCGATE_URL: `${url}/riscgate` } };
    const { stdout, stderr } = await startChild('sh', ['-c', script, 'sh', ...args], options)
      .exited;
    return { ...JSON.parse(stdout), status: Number(/error: (\d+)/.exec(stderr)?.[1] ?? 200) };
  }
  async function signIn(sub) {
    const idToken = await google.idToken({ sub });
    await network.whileTokenTravels?.();
    const { stamp, code } = await run('admit', idToken);
    return { stamp, refusal: code, copy: () => ({ stamp }) };
  }
  async function ask({ stamp }) {
    if (!stamp) return 401;
    const { active, status } = await run('check', JSON.stringify(stamp));
    return active === false ? 401 : status;
  }
  await keepsPromises(t, 'curl', signIn, ask);
});

t.test('a stamp made for an older session lasts until an event, which flags the sub', async (t) => {
  current = gate.handler;
  const stamp = { sub: 'from-before', iat: 1 };
  t.same(await gate.check(stamp), { active: true });
  await hijack(stamp.sub);
  await recover(stamp.sub);
  t.same(await gate.check(stamp), { active: false, code: 'token_predates_revocation' });
  t.has(await flagged(stamp.sub), { email: null });
});
