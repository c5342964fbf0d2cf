import { createAuthEndpoint, createAuthMiddleware, getSessionFromCtx } from 'better-auth/api';
import { setSessionCookie } from 'better-auth/cookies';
import { handleOAuthUserInfo } from 'better-auth/oauth2';
import { genericOAuth } from 'better-auth/plugins';
import t from 'tap';
import {
  all,
  client,
  each,
  emailOf,
  google,
  network,
  now,
  simulateGoogle,
  startApp,
} from './better-auth-app.js';

await simulateGoogle(t);

const generic = () =>
  genericOAuth({
    config: [
      {
        providerId: 'work',
        ...client,
        discoveryUrl: 'https://accounts.google.com/.well-known/openid-configuration',
        scopes: ['openid', 'email'],
      },
    ],
  });

/** Signs in as the SSO and OAuth proxy plugins do: on its own route, with no social provider. */
const ownRoute = {
  id: 'own-route',
  endpoints: {
    ownRoute: createAuthEndpoint('/own-route', { method: 'POST' }, async (ctx) => {
      const { sub, token, providerId = 'corporate' } = ctx.body;
      const { data } = await handleOAuthUserInfo(ctx, {
        userInfo: { id: sub, email: emailOf(sub), emailVerified: true, name: 'Name' },
        account: { providerId, accountId: sub, idToken: token },
      });
      await setSessionCookie(ctx, data);
      return ctx.json({});
    }),
  },
};

const waysInto = (app) => ({
  redirect: (sub) => app.redirect(sub),
  posted: (sub) => app.posted(sub),
  oneTap: (sub) => app.oneTap(sub),
  generic: (sub) => app.redirect(sub, { provider: 'work' }),
  ownRoute: async (sub) => app.enter('/own-route', { sub, token: await google.idToken({ sub }) }),
});
const refusals = (status, code) => ({
  redirect: `302 ${code}`,
  posted: `${status} ${code}`,
  oneTap: `${status} ${code}`,
  generic: `302 ${code}`,
  ownRoute: `${status} ${code}`,
});
const outcomes = (people) => each(people, ({ outcome }) => outcome);

t.test('each Google sign-in is admitted once, and keeps its whole stamp', async (t) => {
  const app = await startApp(t, { plugins: [generic(), ownRoute] });
  const admitted = t.capture(app.gate, 'admit', app.gate.admit);
  const people = await each(waysInto(app), (signIn) => signIn('ann'));
  t.strictSame(await each(people, app.state), all(people, 'in'));
  t.equal(admitted().length, 5, 'one call for each sign-in');
  await app.reopenGate({ databaseUrl: undefined });
  t.strictSame(await each(people, app.state), all(people, 'out'), 'on an empty riscgate database');
});

t.test('each Google sign-in is refused as a refusal', async (t) => {
  const app = await startApp(t, { plugins: [generic(), ownRoute] });
  const ways = waysInto(app);
  await each(ways, (signIn) => signIn('known'));
  await app.push('account-purged', 'known');
  const blocked = await each(ways, (signIn) => signIn('known'));
  t.strictSame(await outcomes(blocked), refusals(403, 'account_blocked'), 'a blocked person');
  t.strictSame(await each(blocked, app.state), all(ways, 'out'));

  const unchecked = await app.inOutage(() => each(ways, (signIn) => signIn('new')));
  t.strictSame(await outcomes(unchecked), refusals(503, 'unavailable'), 'an outage');

  await app.reopenGate({ allowedEmails: ['ann@gmail.com'] });
  const unlisted = await each(ways, (signIn) => signIn('new'));
  t.strictSame(await outcomes(unlisted), refusals(403, 'domain_not_allowed'), 'the allow-list');
  t.equal(app.count('user'), 1, 'no refused person became a user');

  const bare = await app.enter('/own-route', { sub: 'bare', providerId: 'google' });
  t.equal(bare.outcome, '400 invalid_request', 'Google with no ID token');
  t.strictSame(network.refused, [], 'nothing tried to leave this machine');
});

t.test('an ID token from before an event opens nothing', async (t) => {
  const app = await startApp(t, { account: { updateAccountOnSignIn: false } });
  await app.posted('old', { iat: now() - 20 });
  await app.push('sessions-revoked', 'old', now() - 10);
  network.whileTokenTravels = () => app.push('sessions-revoked', 'old');
  const people = {
    posted: await app.posted('old', { iat: now() - 15 }),
    oneTap: await app.oneTap('old', { iat: now() - 15 }),
    redirect: await app.redirect('old').finally(() => (network.whileTokenTravels = undefined)),
  };
  t.strictSame(await outcomes(people), {
    posted: '401 token_predates_revocation',
    oneTap: '401 token_predates_revocation',
    redirect: '302 token_predates_revocation',
  });
  t.equal(await app.state(await app.redirect('old')), 'in', 'a fresh sign-in works');
});

t.test('linking goes through admit', async (t) => {
  const app = await startApp(t);
  const path = '/link-social';
  const person = await app.signUp('closed');
  await app.push('account-purged', 'closed', now() - 10);
  const tries = {
    redirect: await app.redirect('closed', { path, person }),
    posted: await app.posted('closed', { path, person }),
  };
  t.strictSame(await outcomes(tries), {
    redirect: '302 account_blocked',
    posted: '403 account_blocked',
  });
  t.equal(app.count('account'), 1, 'nothing was linked');
  t.equal(await app.state(person), 'in', 'the password session stays');
});

t.test("the app's own hooks and callbacks still run", async (t) => {
  const ran = new Set();
  const note = (name, result) => async () => ran.add(name) && result;
  let version = 'one';
  let seen;
  const app = await startApp(t, {
    socialProviders: { google: { ...client, getAccountFields: note('getAccountFields') } },
    session: {
      cookieCache: { enabled: true, version: () => version },
      additionalFields: { theme: { type: 'string', required: false } },
    },
    databaseHooks: {
      account: { create: { before: note('account') } },
      session: { create: { before: note('session', { data: { theme: 'dark' } }) } },
    },
    hooks: {
      before: createAuthMiddleware(async (ctx) => void (seen = await getSessionFromCtx(ctx))),
    },
  });
  const person = await app.redirect('hooked');
  t.strictSame([...ran], ['getAccountFields', 'account', 'session']);
  const theme = async () => (await app.call(person, '/get-session')).json().session.theme;
  app.database.exec("update session set theme = 'light'");
  t.equal(await theme(), 'dark', 'the cookie cache answers');
  version = 'two';
  t.equal(await theme(), 'light', "the app's cache version applies");
  t.equal(seen.user.email, emailOf('hooked'));
  await app.hijack('hooked');
  await app.call(person, '/ok');
  t.equal(seen, null, "the app's hook is shown no ended session");
});
