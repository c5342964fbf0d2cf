// Programs were written from the recipes that d6b29c5 printed, so those must keep working.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { WebSocket } from 'ws';
import { projectWith } from '../support/project.js';
import { startHost } from './host.js';
import { visitor } from './network.js';
import { keepsPromises, me, socketClient } from './promises.js';

const released = (name) => readFileSync(`test/releases/d6b29c5/recipes/${name}`, 'utf8');
const RECIPES = ['gate.js', 'express-app.js', 'better-auth-app.js', 'authjs-app.js', 'socket.js'];
const project = projectWith(
  {
    ...Object.fromEntries(RECIPES.map((name) => [name, released(name)])),
    'database.js': `import { Database } from '${pathToFileURL('dist/database/sqlite/library.js')}'; export const database = new Database(':memory:');`,
    'tools.js': `export { getMigrations } from 'better-auth/db/migration'; export { encode } from '@auth/core/jwt';`,
  },
  ['@auth', 'better-auth', 'express', 'express-session', 'openid-client', 'ws'],
);
const host = await startHost(t, project, 'gate.js');
const { env, flagged, gate, google, hijack, inOutage, load, network, recover, server, url } = host;

async function serve(name) {
  const exported = await load(name);
  host.serve(exported.app);
  return exported;
}

/** A sign-in through the app's own flow. `begin` gives the authorization URL. */
const through = (begin) => async (sub) => {
  const person = visitor(url);
  const { location, status } = await person.consent(await begin(person), sub);
  return { ...person, refusal: location ?? status };
};

const expressSignIn = through(async ({ send }) => (await send('/login')).location);

t.test('express-session', async (t) => {
  const { app } = await serve('express-app.js');
  await keepsPromises(t, host, { name: 'express', signIn: expressSignIn });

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
  await keepsPromises(t, host, {
    name: 'better',
    signIn,
    refusals: [/account_blocked/, /token_predates_revocation/],
  });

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
  await keepsPromises(t, host, {
    name: 'authjs',
    signIn,
    refusals: [/AccessDenied/, /AccessDenied/],
  });

  // Unlike getSession, this route passes Auth.js's new cookie on to the browser.
  const person = await signIn('authjs-polling');
  const poll = async () => (await person.send('/auth/session')).json();
  t.strictSame(await inOutage(poll), { user: null, unchecked: true });
  t.equal(await me(person), 200, 'the cookie that was written in an outage works');
  await hijack('authjs-polling');
  t.equal(await poll(), null, 'a refresh does not renew the stamp');

  const { encode } = await load('tools.js');
  const salt = 'authjs.session-token';
  const holding = async (token) =>
    visitor(url, new Map([[salt, await encode({ token, salt, secret: env.AUTH_SECRET })]]));
  t.equal(await me(await holding({ stamp: { sub: 'old', iat: 1 } })), 200);
  t.equal(await me(await holding({ sub: 'old' })), 401, 'a session with no stamp ends');
});

t.test('a WebSocket', async (t) => {
  await serve('express-app.js');
  const sockets = (await load('socket.js')).acceptSockets(server);
  t.teardown(() => sockets.clients.forEach((socket) => socket.terminate()));
  const { connect, opened } = socketClient(url);
  await keepsPromises(t, host, { name: 'socket', signIn: expressSignIn, ask: connect });

  const [victim, bystander] = opened;
  t.match((await victim.closed).join(), /^1008,(account_blocked|token_predates_revocation)$/);
  bystander.socket.ping();
  await once(bystander.socket, 'pong');
  t.equal(bystander.socket.readyState, WebSocket.OPEN, "a bystander's socket outlasts it all");
  t.equal(await connect(await expressSignIn('socket-bystander'), 'http://localhost:1'), 403);
});

t.test('curl', async (t) => {
  host.serve(gate.handler);
  const run = (...args) => host.shell(released('stamps.sh'), ...args);
  async function signIn(sub) {
    const idToken = await google.idToken({ sub });
    await network.whileTokenTravels?.();
    const { stamp, status } = await run('admit', idToken);
    return { stamp, refusal: status, copy: () => ({ stamp }) };
  }
  async function ask({ stamp }) {
    if (!stamp) return 401;
    const { active, status } = await run('check', JSON.stringify(stamp));
    return active === false ? 401 : status;
  }
  await keepsPromises(t, host, { name: 'curl', signIn, ask });
});

t.test('a stamp made for an older session lasts until an event, which flags the sub', async (t) => {
  host.serve(gate.handler);
  const stamp = { sub: 'from-before', iat: 1 };
  t.same(await gate.check(stamp), { active: true });
  await hijack(stamp.sub);
  await recover(stamp.sub);
  t.same(await gate.check(stamp), { active: false, code: 'token_predates_revocation' });
  t.has(await flagged(stamp.sub), { email: null });
});
