import { once } from 'node:events';
import { resolve } from 'node:path';
import { getRequestListener } from '@hono/node-server';
import { decodeJwt, SignJWT } from 'jose';
import t from 'tap';
import { WebSocket } from 'ws';
import { startChild } from '../../scripts/harness/child.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { devicesIn } from '../support/devices.js';
import { projectWith, STRICT_TSCONFIG } from '../support/project.js';
import { startHost } from './host.js';
import { rerouteHttps, visitor } from './network.js';
import { keepsPromises, me, socketClient } from './promises.js';

const RECIPES = [
  'access',
  'session-app',
  'passport-app',
  'hono-app',
  'nest-app',
  'sockets',
  'hono-routes',
].map((name) => `${name}.ts`);
const PACKAGES = [
  '@nestjs',
  '@types',
  'express',
  'express-session',
  'hono',
  'passport',
  'passport-google-oauth20',
  'ws',
];

// What the recipes leave to the app. Its user `of-7` has linked the Google account 7.
const OWN_FILES = {
  'config.ts': `export const { APP_URL: origin = '', AUTH_SECRET: secret = '' } = process.env;
    export const { GOOGLE_CLIENT_ID: clientID = '', GOOGLE_CLIENT_SECRET: clientSecret = '' } = process.env;`,
  'users.ts': `export const findOrCreateUser = async (user: { sub: string }) => 'of-' + user.sub;
    export const googleSubsOf = async (id: string) => (id.startsWith('of-') ? [id.slice(3)] : []);
    export const checkPassword = async (body: { userId?: string }) => body.userId;`,
  'quiet-nest.ts': `import { Logger } from '@nestjs/common'; Logger.overrideLogger(['error']);`,
  'tsconfig.json': STRICT_TSCONFIG,
};

const printed = Object.fromEntries(RECIPES.map((name) => [name, recipe(`// ${name}`)]));
const project = projectWith({ ...printed, ...OWN_FILES }, PACKAGES);
const compiled = await startChild(resolve('node_modules/.bin/tsc'), ['-p', project]).exited;

const host = await startHost(t, project, 'access.js');
const { env, gate, google, hijack, load, network, url } = host;

const LOOPBACK = { ip: '127.0.0.1', userAgent: 'node' };
const lastDevice = async () => (await devicesIn(env.DATABASE_URL)).at(-1);

async function travellingToken(sub) {
  const idToken = await google.idToken({ sub });
  await network.whileTokenTravels?.();
  return idToken;
}

async function postToken(sub) {
  const person = visitor(url);
  const answer = await person.send('/login/google', { idToken: await travellingToken(sub) });
  return { ...person, answer, refusal: answer.status };
}

/** Gives a function that signs in at this path, as the user whom it names. */
const postUser = (path) => async (userId) => {
  const person = visitor(url);
  await person.send(path, { userId });
  return person;
};

const signJwt = (claims) =>
  new SignJWT(claims)
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .sign(Buffer.from(env.AUTH_SECRET));

/** Google's times are whole seconds, and a session from an event's own second is refused. */
const nextSecond = () => new Promise((resolve) => setTimeout(resolve, 1010 - (Date.now() % 1000)));

/** What every recipe promises of sessions with no stamp. `byPassword` and `fromBefore` take a user's id. */
async function coversOtherSessions(t, { name, byPassword, fromBefore, ask = me }) {
  const sub = `${name}-linked`;
  const people = {
    password: await byPassword(`of-${sub}`),
    fromBefore: await fromBefore(`of-${sub}`),
    bystander: await byPassword(`of-${name}-other`),
    bystanderFromBefore: await fromBefore(`of-${name}-other`),
    noGoogle: await byPassword('no-google'),
    noGoogleFromBefore: await fromBefore('no-google'),
  };
  async function askAll() {
    const statuses = {};
    for (const [who, person] of Object.entries(people)) statuses[who] = await ask(person);
    return statuses;
  }
  const allIn = Object.fromEntries(Object.keys(people).map((who) => [who, 200]));
  t.strictSame(await askAll(), allIn, 'nobody is signed out for having no stamp');

  await hijack(sub);
  t.equal(
    await host.inOutage(() => ask(people.password)),
    503,
    'an outage lets no ended password session in',
  );
  t.strictSame(
    await askAll(),
    { ...allIn, password: 401, fromBefore: 401 },
    'the hijacking ends the linked sessions alone',
  );

  await host.disable(sub);
  await nextSecond();
  t.equal(await ask(await byPassword(`of-${sub}`)), 200, 'a password works while Google blocks');
}

const assertWholeStamp = (t, { stamp }) =>
  t.strictSame(Object.keys(stamp), ['sub', 'iat', 'db'], 'the whole stamp is kept');

t.test('the recipes compile as strict TypeScript', async (t) => {
  t.strictSame([compiled.code, compiled.stdout], [0, '']);
});

t.test('express-session', async (t) => {
  const { app } = await load('session-app.js');
  host.serve(app);
  app.post('/old-login', (req, res) => res.json(Object.assign(req.session, req.body)));
  app.get('/session', (req, res) => res.json(req.session));
  const name = 'express';
  await keepsPromises(t, host, { name, signIn: postToken });
  t.strictSame(await lastDevice(), LOOPBACK, 'the device is recorded');
  const byPassword = postUser('/login/password');
  await coversOtherSessions(t, { name, byPassword, fromBefore: postUser('/old-login') });
  assertWholeStamp(t, (await (await postToken('express-whole')).send('/session')).json());
  t.equal((await visitor(url).send('/login/google', {})).status, 400, 'a post with no token');
});

t.test("a stamp of another Google account does not hide the person's own", async (t) => {
  host.serve(gate.handler);
  const { hasAccess, signInWithGoogle } = await load('access.js');
  const intruder = await signInWithGoogle(await google.idToken({ sub: 'intruder' }));
  const login = { ...intruder, userId: 'of-owner' };
  t.equal(await hasAccess(login), true, 'before the event');
  await hijack('owner');
  t.equal(await hasAccess(login), false, 'after the event');
  t.equal(await hasAccess({ stamp: intruder.stamp }), false, 'a session that names no user');
});

t.test('Passport', async (t) => {
  await rerouteHttps(t);
  const { app } = await load('passport-app.js');
  host.serve(app);
  // Every other strategy ends in req.login.
  app.get('/password/:id', (req, res) => req.login({ id: req.params.id }, () => res.end()));
  app.get('/old-login/:id', (req, res) =>
    res.json((req.session.passport = { user: req.params.id })),
  );
  app.get('/reissue', (req, res) => req.login(req.user, () => res.json(req.session.passport.user)));
  const opening = (path) => async (id) => {
    const person = visitor(url);
    await person.send(`${path}/${id}`);
    return person;
  };
  async function signIn(sub) {
    const person = visitor(url);
    const { status } = await person.consent((await person.send('/login')).location, sub);
    return { ...person, refusal: status };
  }
  const name = 'passport';
  await keepsPromises(t, host, { name, signIn });
  t.strictSame(await lastDevice(), LOOPBACK, 'the device is recorded');
  await coversOtherSessions(t, {
    name,
    byPassword: opening('/password'),
    fromBefore: opening('/old-login'),
  });
  assertWholeStamp(t, (await (await signIn('passport-whole')).send('/reissue')).json());
});

const serveHono = (app) =>
  host.serve(getRequestListener(app.fetch, { overrideGlobalObjects: false }));

t.test('Hono', async (t) => {
  serveHono((await load('hono-app.js')).app);
  const holding = async (claims) => visitor(url, new Map([['session', await signJwt(claims)]]));
  const name = 'hono';
  await keepsPromises(t, host, { name, signIn: postToken });
  t.strictSame(await lastDevice(), { ip: null, userAgent: 'node' }, 'the device is recorded');
  await coversOtherSessions(t, {
    name,
    byPassword: (userId) => holding({ userId, startedAt: Date.now() }),
    fromBefore: (userId) => holding({ userId }),
  });
  assertWholeStamp(t, decodeJwt((await postToken('hono-whole')).cookies.get('session')));

  const body = JSON.stringify({ idToken: await google.idToken({ sub: 'hono-whole' }) });
  const headers = { origin: 'http://localhost:1' };
  const crossSite = await fetch(`${url}/login/google`, { method: 'POST', headers, body });
  t.equal(crossSite.status, 403, 'another site cannot sign a browser in');
});

t.test('NestJS', async (t) => {
  await load('quiet-nest.js');
  const { app } = await load('nest-app.js');
  await app.init();
  t.teardown(() => app.close());
  host.serve(app.getHttpAdapter().getInstance());
  async function signIn(sub) {
    const { answer, refusal } = await postToken(sub);
    const { token } = answer.json();
    return { token, refusal, copy: () => ({ token }) };
  }
  async function ask({ token }) {
    const headers = token && { authorization: `Bearer ${token}` };
    return (await fetch(`${url}/me`, { headers })).status;
  }
  const name = 'nest';
  await keepsPromises(t, host, { name, signIn, ask });
  t.strictSame(await lastDevice(), LOOPBACK, 'the device is recorded');
  await coversOtherSessions(t, {
    name,
    ask,
    byPassword: async (userId) => ({ token: await signJwt({ userId, startedAt: Date.now() }) }),
    fromBefore: async (userId) => ({ token: await signJwt({ userId }) }),
  });
  assertWholeStamp(t, decodeJwt((await signIn('nest-whole')).token));
  t.equal(await ask({ token: 'junk' }), 401, 'a token that the app did not sign');
});

t.test('a WebSocket', async (t) => {
  host.serve((await load('session-app.js')).app);
  const sockets = (await load('sockets.js')).acceptSockets(host.server);
  t.teardown(() => sockets.clients.forEach((socket) => socket.terminate()));
  const { connect, opened } = socketClient(url);
  // The test fires the recipe's timers itself, so until then only `watch` can close a socket.
  const rechecks = [];
  const { setInterval } = globalThis;
  t.capture(globalThis, 'setInterval', (act, ms, ...rest) =>
    ms === 5000 && act.name === 'recheck' ? void rechecks.push(act) : setInterval(act, ms, ...rest),
  );
  await connect(await postUser('/login/password')('of-socket-victim'));
  await keepsPromises(t, host, { name: 'socket', signIn: postToken, ask: connect });

  const [byPassword, victim, bystander] = opened;
  t.equal((await victim.closed)[0], 1008, 'watch closes the socket with a stamp');
  const recheckAll = () => Promise.all(rechecks.map((recheck) => recheck()));
  await host.inOutage(recheckAll);
  await recheckAll();
  t.equal((await byPassword.closed)[0], 1008, 'the timer closes the socket with none');
  bystander.socket.ping();
  await once(bystander.socket, 'pong');
  t.equal(bystander.socket.readyState, WebSocket.OPEN, "a bystander's socket outlasts it all");
  const person = await postToken('socket-bystander');
  t.equal(await connect(person, 'http://localhost:1'), 403, 'another origin is refused');
});

t.test('curl', async (t) => {
  host.serve(gate.handler);
  const run = (...args) => host.shell(recipe('# calls.sh'), ...args);
  async function signIn(sub) {
    const { stamp, status } = await run('admit', await travellingToken(sub));
    return { stamp, refusal: status, copy: () => ({ stamp }) };
  }
  async function ask({ stamp, linked }) {
    if (!stamp && !linked) return 401;
    const call = stamp ? ['check', JSON.stringify(stamp)] : ['check_linked', ...linked];
    const { active, status } = await run(...call);
    return active === false ? 401 : status;
  }
  await keepsPromises(t, host, { name: 'curl', signIn, ask });

  const device = { ip: '203.0.113.7', userAgent: 'a "quoted" \\ name&idToken=x' };
  await run('admit', await travellingToken('curl-device'), device.ip, device.userAgent);
  t.strictSame(await lastDevice(), device, "the visitor's text arrives as it was");

  const stamped = await signIn('curl-reset');
  const linked = { linked: ['curl-reset', new Date().toISOString()] };
  const askBoth = async () => ({ stamped: await ask(stamped), linked: await ask(linked) });
  t.strictSame(await askBoth(), { stamped: 200, linked: 200 }, 'before revoke');
  t.strictSame(await run('revoke', 'curl-reset'), { status: 200 }, 'revoke succeeds with no body');
  t.strictSame(await askBoth(), { stamped: 401, linked: 401 }, 'after revoke');
});

t.test("the serverless page's Hono routes take Google's events", async (t) => {
  const mounted = await load('hono-routes.js');
  t.teardown(() => mounted.gate.close());
  serveHono(mounted.app);
  const sub = 'hono-routes';
  const { stamp } = await mounted.gate.admit(await google.idToken({ sub }));
  const receiver = `${url}/api/riscgate/risc/events`;
  t.equal(await google.push(receiver, 'sessions-revoked', { sub }), 202, 'the event is taken');
  t.strictSame(
    await mounted.gate.check(stamp),
    { active: false, code: 'token_predates_revocation' },
    'the stamp has ended',
  );
});
