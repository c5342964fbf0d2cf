import * as plugins from 'better-auth/plugins';
import t from 'tap';
import { riscgate } from '../../dist/adapters/better-auth/index.js';
import { visitor } from '../recipes/network.js';
import { all, client, each, google, nextSecond, now } from './better-auth-app.js';
import { PASSWORD, simulateGoogle, startApp } from './better-auth-app.js';

await simulateGoogle(t);

function secondaryStorage() {
  const values = new Map();
  return {
    get: (key) => values.get(key) ?? null,
    set: (key, value) => void values.set(key, value),
    delete: (key) => void values.delete(key),
    getAndDelete(key) {
      const value = values.get(key) ?? null;
      values.delete(key);
      return value;
    },
  };
}

const cache = (strategy) => ({ enabled: true, strategy });
const SET_UPS = {
  'no cookie cache': { session: {} },
  'the cookie cache': {},
  'a JWT cookie cache': { session: { cookieCache: cache('jwt') } },
  'secondary storage': { secondaryStorage: secondaryStorage(), session: { updateAge: 0 } },
  customSession: { plugins: [plugins.customSession(async ({ user }) => ({ user }))] },
};

for (const [name, options] of Object.entries(SET_UPS)) {
  t.test(`with ${name}, an event ends every session of the person`, async (t) => {
    const app = await startApp(t, options, []);
    const sub = name.replaceAll(' ', '-').toLowerCase();
    const older = await app.redirect(sub);
    await app.install(options);
    const sessions = {
      older,
      redirect: await app.redirect(sub),
      oneTap: await app.oneTap(sub),
      magicLink: await app.magicLink(sub),
      otp: await app.otp(sub),
      reset: await app.resetPassword(sub),
    };
    const bystander = await app.redirect('bystander');
    const noGoogle = await app.signUp('no-google');
    const states = () => each(sessions, (person) => app.state(person.copy()));
    const rename = async (person) =>
      (await app.call(person, '/update-user', { name: 'New' })).status;
    const onServer = (person) => app.auth.api.getSession({ headers: { cookie: person.cookie() } });
    t.strictSame(await each(sessions, app.state), all(sessions, 'in'), 'before the event');

    await app.inOutage(async () => {
      t.strictSame(await each(sessions, app.state), all(sessions, 503), 'in an outage');
      t.strictSame(await each(sessions, rename), all(sessions, 401), 'other routes in an outage');
      await t.rejects(onServer(bystander), { statusCode: 503 }, 'auth.api in an outage');
      t.equal(await app.state(noGoogle), 'in', 'someone with no Google account stays');
      t.equal(await app.state(await app.password('no-google')), 'in', 'and can sign in');
    });
    t.strictSame(await states(), all(sessions, 'in'), 'the outage signed nobody out');

    await app.hijack(sub);
    t.strictSame(await app.inOutage(states), all(sessions, 503), 'ended, in an outage');
    const renamed = await each(sessions, (person) => rename(person.copy()));
    t.strictSame(renamed, all(sessions, 401), "better-auth's routes refuse");
    t.strictSame(await states(), all(sessions, 'out'), 'a copy of the cookies is refused');
    t.strictSame(await each(sessions, onServer), all(sessions, null), 'auth.api refuses');
    t.strictSame(await each({ bystander, noGoogle }, app.state), {
      bystander: 'in',
      noGoogle: 'in',
    });
  });

  t.test(`with ${name}, the stamp outlasts a refresh`, async (t) => {
    const app = await startApp(t, options);
    const person = await app.posted('late', { iat: now() - 60 });
    person.cookies.delete('better-auth.session_data');
    t.strictSame([await app.state(person), await app.state(person)], ['in', 'in']);
    await app.push('sessions-revoked', 'late', now() - 30);
    t.equal(await app.state(person), 'out', 'an event from before the session began ends it');
  });
}

t.test('with no database, the cookie carries the stamp through its refreshes', async (t) => {
  const cookieCache = { ...cache('jwe'), maxAge: 300, refreshCache: { updateAge: 300 } };
  const options = { database: undefined, session: { cookieCache } };
  const app = await startApp(t, options, []);
  const older = await app.redirect('stateless');
  await app.install(options);
  const person = await app.redirect('stateless');
  await app.install(options);
  const first = person.cookies.get('better-auth.session_data');
  t.equal(await app.state(person), 'in', 'on another process');
  t.not(person.cookies.get('better-auth.session_data'), first, 'the cookie was refreshed');
  t.equal(await app.inOutage(() => app.state(person)), 503);
  t.equal(await app.state(person), 'in', 'after an outage');
  await app.hijack('stateless');
  t.equal(await app.state(person), 'out', 'after the event');
  t.equal(await app.state(older), 'in', 'an older session is not covered, as the docs say');
  await app.install(options, [riscgate(app.gate, { endOlderSessions: true })]);
  t.equal(await app.state(older), 'out', 'until the option ends it');
});

for (const order of ['before', 'after']) {
  t.test(`a bearer token is refused, with its plugin ${order} ours`, async (t) => {
    const app = await startApp(t);
    const pair = [plugins.bearer(), riscgate(app.gate)];
    await app.install({}, order === 'before' ? pair : pair.reverse());
    const { cookies } = await app.redirect('bearer');
    const authorization = `Bearer ${cookies.get('better-auth.session_token')}`;
    const cookie = `better-auth.session_data=${cookies.get('better-auth.session_data')}`;
    const ask = async (headers) =>
      (await fetch(`${app.url}/api/auth/list-accounts`, { headers })).status;
    const ways = { withCache: { authorization, cookie }, alone: { authorization } };
    t.strictSame(await each(ways, ask), all(ways, 200));
    await app.hijack('bearer');
    t.strictSame(await each(ways, ask), all(ways, 401));
  });
}

t.test('a reissued session ends with the one that it replaced', async (t) => {
  const twoFactor = plugins.twoFactor({ skipVerificationOnEnable: true });
  const app = await startApp(t, { plugins: [twoFactor] });
  const change = { currentPassword: PASSWORD, newPassword: PASSWORD, revokeOtherSessions: true };
  async function opened(sub, path, body, byGoogle) {
    const fromGoogle = await app.posted(sub, { iat: now() - 60 });
    const fromPassword = await app.resetPassword(sub);
    const eventAt = byGoogle ? now() - 30 : now();
    return { sub, path, body, eventAt, person: byGoogle ? fromGoogle : fromPassword };
  }
  const cases = {
    google: await opened('r1', '/change-password', change, true),
    password: await opened('r2', '/change-password', change, false),
    twoFactor: await opened('r3', '/two-factor/enable', { password: PASSWORD }, true),
  };
  await nextSecond();
  const answers = await each(cases, async ({ sub, path, body, eventAt, person }) => {
    const token = () => person.cookies.get('better-auth.session_token');
    const old = token();
    await app.call(person, path, body);
    const before = await app.state(person);
    await app.push('sessions-revoked', sub, eventAt);
    return { reissued: token() !== old, before, after: await app.state(person) };
  });
  t.strictSame(answers, all(cases, { reissued: true, before: 'in', after: 'out' }));
});

t.test('a session that passed a second factor ends', async (t) => {
  const app = await startApp(t, {
    plugins: [plugins.twoFactor({ skipVerificationOnEnable: true })],
  });
  await app.posted('second');
  const owner = await app.resetPassword('second');
  const enabled = await app.call(owner, '/two-factor/enable', { password: PASSWORD });
  const person = await app.password('second');
  t.equal(await app.state(person), 'out', 'before the second factor');
  const [code] = enabled.json().backupCodes;
  await app.call(person, '/two-factor/verify-backup-code', { code });
  t.equal(await app.state(person), 'in');
  await app.hijack('second');
  t.equal(await app.state(person), 'out');
});

t.test('the jwt, one-time-token and multi-session plugins revive nothing', async (t) => {
  const app = await startApp(t, {
    plugins: [plugins.jwt(), plugins.oneTimeToken(), plugins.multiSession()],
  });
  const subs = { jwt: 'p1', oneTime: 'p2', list: 'p3', setActive: 'p4' };
  const people = await each(subs, async (sub) => {
    const person = await app.posted(sub);
    const { session } = (await app.call(person, '/get-session')).json();
    const generate = async () => (await app.call(person, '/one-time-token/generate')).json();
    return {
      ...person,
      sessionToken: session.token,
      oneTime: [await generate(), await generate()],
    };
  });
  const { jwt, oneTime, list, setActive } = people;
  const { sessionToken } = setActive;
  const ask = async () => ({
    jwt: (await app.call(jwt, '/token')).status,
    oneTime: (await app.enter('/one-time-token/verify', oneTime.oneTime.pop())).outcome,
    list: (await app.call(list, '/multi-session/list-device-sessions')).json().length,
    setActive: (await app.call(setActive, '/multi-session/set-active', { sessionToken })).status,
  });
  t.strictSame(await ask(), { jwt: 200, oneTime: '200', list: 1, setActive: 200 });
  await each(subs, (sub) => app.hijack(sub));
  t.strictSame(await ask(), { jwt: 401, oneTime: '400', list: 0, setActive: 401 });
});

t.test('an impersonation ends with the admin, and with the other person', async (t) => {
  const app = await startApp(t, { plugins: [plugins.admin()] });
  async function impersonate(adminSub, targetSub) {
    const target = await app.posted(targetSub);
    const userId = (await app.call(target, '/get-session')).json().user.id;
    const admin = await app.posted(adminSub, { iat: now() - 60 });
    app.database.exec(`update user set role = 'admin' where email like 'user${adminSub}@%'`);
    await app.call(admin, '/admin/impersonate-user', { userId });
    const { user } = (await app.call(admin, '/get-session')).json();
    t.equal(user.id, userId, 'the admin acts as the other person');
    return admin;
  }
  const people = { admin: await impersonate('a1', 't1'), target: await impersonate('a2', 't2') };
  await app.push('sessions-revoked', 'a1', now() - 30);
  await app.hijack('t2');
  t.strictSame(await each(people, app.state), all(people, 'out'));
});

t.test('every Google account counts: linked later, second, or unlinked', async (t) => {
  const account = { accountLinking: { allowDifferentEmails: true } };
  const app = await startApp(t, { account });
  const path = '/link-social';
  const linkedLater = await app.signUp('later');
  await app.redirect('later', { path, person: await app.password('later') });

  const first = await app.redirect('first');
  await app.posted('other', { path, person: first });

  await app.redirect('gone');
  const unlinker = await app.resetPassword('gone');
  await app.posted('decoy', { path, person: unlinker });
  const linked = async () => (await app.call(unlinker, '/list-accounts')).json();
  for (const { id, providerId } of await linked())
    if (providerId === 'google') await app.call(unlinker, '/unlink-account', { accountId: id });
  t.equal((await linked()).length, 1, 'only the password is left');

  const people = { linkedLater, first, unlinker, afterUnlinking: await app.magicLink('gone') };
  t.strictSame(await each(people, app.state), all(people, 'in'));
  for (const sub of ['later', 'other', 'gone']) await app.hijack(sub);
  t.strictSame(await each(people, app.state), all(people, 'out'));
});

t.test('a Google account counts after a magic link has removed it', async (t) => {
  const app = await startApp(t, { user: { deleteUser: { enabled: true } } });
  await app.posted('unproven');
  app.database.exec('update user set emailVerified = 0');
  const person = await app.magicLink('unproven');
  t.equal(app.count('account'), 0, "better-auth removes an unverified user's accounts");
  t.equal(await app.state(person), 'in');
  await app.hijack('unproven');
  t.equal(await app.state(person), 'out');

  const rows = app.count('verification');
  t.equal((await app.call(await app.posted('deleted'), '/delete-user', {})).status, 200);
  t.equal(app.count('verification'), rows, 'nothing is kept of a deleted user');
});

t.test('a Google account counts under any provider name', async (t) => {
  const discoveryUrl = 'https://accounts.google.com/.well-known/openid-configuration';
  const config = [{ providerId: 'work', ...client, discoveryUrl }];
  const app = await startApp(t, { plugins: [plugins.genericOAuth({ config })] });
  await app.redirect('named', { provider: 'work' });
  const person = await app.magicLink('named');
  t.equal(await app.state(person), 'in');
  await app.hijack('named');
  t.equal(await app.state(person), 'out');
});

t.test("Google's block and the allow-list leave the other ways in open", async (t) => {
  const app = await startApp(t);
  const fromGoogle = await app.redirect('unlisted');
  const fromLink = await app.magicLink('unlisted');
  await app.redirect('closed');
  await app.push('account-purged', 'closed');
  await nextSecond();
  t.equal(await app.state(await app.resetPassword('closed')), 'in', 'a closed Google account');
  await app.reopenGate({ allowedEmails: ['ann@gmail.com'] });
  t.strictSame(await each({ fromGoogle, fromLink }, app.state), {
    fromGoogle: 'out',
    fromLink: 'in',
  });
});

t.test('a person can sign out in an outage', async (t) => {
  const app = await startApp(t, { session: {} });
  const person = await app.redirect('leaving');
  t.equal((await app.inOutage(() => app.call(person.copy(), '/sign-out', {}))).status, 200);
  t.equal(await app.state(person), 'out');
});

t.test('a client can neither set the stamp nor read it', async (t) => {
  const app = await startApp(t);
  const person = await app.posted('hidden');
  const { stamp } = await app.gate.admit(await google.idToken({ sub: 'hidden' }));
  const shown = [
    (await app.call(person, '/get-session')).text,
    (await app.call(person, '/list-sessions')).text,
    Buffer.from(person.cookies.get('better-auth.session_data'), 'base64url').toString(),
  ];
  for (const text of shown) {
    t.match(text, /"sealed"/);
    t.notMatch(text, new RegExp(`${stamp.db}|"iat"|"sub"`));
  }
  const column = () => app.database.prepare('select stamp from session').pluck().get();
  const kept = column();
  for (const value of [{ sub: 'another', iat: 1 }, null, ''])
    t.equal((await app.call(person, '/update-session', { stamp: value })).status, 400);
  t.equal(column(), kept);

  app.database.exec(`update session set stamp = '{"sealed":"00"}'`);
  person.cookies.delete('better-auth.session_data');
  t.equal(await app.state(person), 'out', 'a stamp that cannot be read ends the session');
});

t.test("an app's own stamps keep their cover, and endOlderSessions spares them", async (t) => {
  const additionalFields = { stamp: { type: 'json', required: false, input: false } };
  const own = {};
  const app = await startApp(
    t,
    {
      session: { cookieCache: { enabled: true }, additionalFields },
      databaseHooks: { session: { create: { before: async () => ({ data: own }) } } },
    },
    [],
  );
  const unstamped = await app.signUp('unstamped');
  const idToken = await google.idToken({ sub: 'own', iat: now() - 60 });
  own.stamp = (await app.gate.admit(idToken)).stamp;
  const cached = await app.posted('own');
  const stored = await app.posted('own');
  stored.cookies.delete('better-auth.session_data');

  await app.install({ migrate: false }, [riscgate(app.gate, { endOlderSessions: true })]);
  const people = { cached, stored, unstamped, fresh: await app.password('unstamped') };
  const states = () => each(people, app.state);
  t.strictSame(await states(), { cached: 'in', stored: 'in', unstamped: 'out', fresh: 'in' });
  await app.push('sessions-revoked', 'own', now() - 30);
  t.strictSame(await states(), { cached: 'out', stored: 'out', unstamped: 'out', fresh: 'in' });
  t.equal(await app.state(visitor(app.url)), 'out', 'a visitor with no cookie');
});
