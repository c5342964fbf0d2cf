import t from 'tap';
import { prune } from '../../dist/jobs/prune.js';
import { revokeEveryone } from '../../dist/sessions/revoke-all.js';
import { API_TOKEN, startWithAdmin } from '../support/admin.js';
import { bearer } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { WEBHOOK_SECRET } from '../support/endpoint.js';

const APP_API_TOKEN = 'an-app-api-token-of-32-characters';

async function setUp(t, env = {}, options = {}) {
  const app = await startWithAdmin(t, { APP_API_TOKEN, ...env }, options);
  const post = (path, body) => app.send('POST', path, bearer(APP_API_TOKEN), body);
  return {
    ...app,
    post,
    admit: async (claims) =>
      (await post('/admit', { idToken: await app.google.idToken(claims) })).json(),
    async check(stamp) {
      const { active, code } = (await post('/check', stamp)).json();
      return active || code;
    },
  };
}

onEachStore('/admit records the person and refuses as sign-in does, with no session', async (t) => {
  const { admit, push, get, page, count, clock, api, store } = await setUp(t, {
    REQUIRE_NONCE: 'true',
    SIGNIN_RATE_LIMIT: '1',
  });
  const iat = clock.seconds();
  const first = await admit({ sub: '1', nonce: "the app's own" });
  t.strictSame(first, {
    user: first.user,
    isNewUser: true,
    stamp: { sub: '1', iat, db: first.stamp.db },
  });
  t.has(await admit({ sub: '1' }), { isNewUser: false, user: { id: first.user.id } });
  const path = `/accounts/${first.user.id}`;
  t.same([await count('sessions'), (await get(path)).sessions], [0, []]);
  t.equal((await page(path)).body.match(/Signed in through/g).length, 2);

  t.has(await admit({ sub: '1', aud: 'other' }), { status: 401, code: 'invalid_token' });
  await push('account-disabled:hijacking', { sub: '1' });
  t.has(await admit({ sub: '1', iat }), { status: 401, code: 'token_predates_revocation' });
  await push('account-disabled', { sub: '1' });
  t.has(await admit({ sub: '1' }), { status: 403, code: 'account_blocked' });

  await admit({ sub: '2' });
  await api('DELETE', path);
  t.equal(await count('admissions'), 1);
  clock.advance(61);
  await store.run(prune, 60_000);
  t.equal(await count('admissions'), 0);
});

onEachStore('every way of ending access shows at once in /check on another server', async (t) => {
  const one = await setUp(t);
  const two = await setUp(t, { DATABASE_URL: one.database }, one);
  const { api, push, store, clock } = one;
  const ways = {
    event: ({ sub }) => push('sessions-revoked', { sub }),
    revocation: ({ id }) => api('POST', `/accounts/${id}/revoke-sessions`),
    erasure: ({ id }) => api('DELETE', `/accounts/${id}`),
    'a lifted block': async ({ sub }) => {
      await push('account-disabled', { sub, iat: clock.seconds() - 10 });
      t.equal(await two.check({ sub, iat: clock.seconds() }), 'account_blocked');
      await api('POST', `/subs/${sub}/unblock`);
    },
    everyone: () => store.run(revokeEveryone, { actor: 'cli', note: null }),
  };
  const bystander = await one.admit({ sub: 'bystander' });
  for (const [way, end] of Object.entries(ways)) {
    const { user, stamp } = await one.admit({ sub: way.replaceAll(' ', '-') });
    t.same(
      [await two.check(stamp), await two.check(stamp), await two.check(bystander.stamp)],
      [true, true, true],
    );
    await end(user);
    t.equal(await two.check(stamp), 'token_predates_revocation', way);
  }
});

t.test('/check never fails open', async (t) => {
  const { post, send, clock, signIn, store } = await setUp(t);
  const iat = clock.seconds();
  t.strictSame((await post('/check', { sub: '1', iat: iat + 300 })).json(), { active: true });
  for (const stamp of [
    undefined,
    [],
    { sub: '1' },
    ...[null, 0, -1, `${iat}`, iat * 1000, iat + 301].map((iat) => ({ sub: '1', iat })),
    ...[undefined, 1, '', ['1'], 'a\0', 'x'.repeat(256)].map((sub) => ({ sub, iat })),
  ]) {
    t.has(
      (await post('/check', stamp)).json(),
      { status: 400, code: 'invalid_request' },
      JSON.stringify(stamp),
    );
  }
  for (const path of ['/check', '/admit']) {
    for (const token of ['', API_TOKEN, (await signIn({ sub: '1' })).token])
      t.equal((await send('POST', path, bearer(token), { sub: '1', iat })).statusCode, 401);
  }
  await store.close();
  t.equal((await post('/check', { sub: '1', iat })).statusCode, 503);
});

t.test('ALLOWED_EMAILS holds for stamps', async (t) => {
  const before = await setUp(t, { ALLOWED_EMAILS: 'a@gmail.com' });
  const stamp = { sub: '1', iat: before.clock.seconds() };
  t.equal(await before.check(stamp), 'domain_not_allowed', 'before it has shown an address');
  await before.admit({ sub: '1', email: 'a@gmail.com' });
  t.equal(await before.check(stamp), true);
  const after = await setUp(
    t,
    { ALLOWED_EMAILS: 'b@gmail.com', DATABASE_URL: before.database },
    before,
  );
  t.equal(await after.check(stamp), 'domain_not_allowed');
});

onEachStore('FLAG_UNKNOWN_SUBS flags a stranger, whose first sign-in is still new', async (t) => {
  const env = {
    FLAG_UNKNOWN_SUBS: 'true',
    WEBHOOK_URL: 'http://127.0.0.1:1/never-called',
    WEBHOOK_SECRET,
  };
  const { push, drain, get, page, admit, count } = await setUp(t, env);
  await push('account-disabled:hijacking', { sub: '1' });
  await push('sessions-revoked', { sub: '2' });
  await drain();
  const [{ account, severity }] = (await get('/flags?q=1')).items;
  t.has({ account, severity }, { account: { sub: '1', email: null }, severity: 'high' });
  t.has((await get('/accounts')).items, {
    length: 1,
    0: { lastSignInAt: '1970-01-01T00:00:00.000Z' },
  });
  t.match((await page(`/accounts/${account.id}`)).body, 'has not signed in since');

  const created = () => count("jobs where payload like '%account.created%'");
  t.equal(await created(), 0);
  t.has(await admit({ sub: '1' }), { isNewUser: true, user: { id: account.id } });
  t.has((await get('/flags?q=user1')).items, [{ account: { email: 'user1@example.com' } }]);
  t.same([(await admit({ sub: '1' })).isNewUser, await created()], [false, 1]);
});

onEachStore('an admin ends sessions and blocks by bare sub', async (t) => {
  const { api, check, clock, get, page, send } = await setUp(t);
  const stamp = () => ({ sub: '42', iat: clock.seconds() });
  t.match((await page('/accounts?q=42')).body, /no account.*End sessions.*Block/s);
  await api('POST', '/subs/42/revoke-sessions', { note: 'lost phone' });
  t.equal(await check(stamp()), 'token_predates_revocation');
  clock.advance(1);
  t.equal(await check(stamp()), true);
  t.equal((await send('POST', '/admin/subs/42/block', bearer(API_TOKEN))).statusCode, 303);
  clock.advance(1);
  t.equal(await check(stamp()), 'account_blocked');
  await api('POST', '/subs/42/unblock');
  t.equal(await check(stamp()), true);
  t.has((await get('/audit?sub=42')).items, [
    { action: 'account.unblocked' },
    { action: 'account.blocked' },
    { action: 'account.sessions_revoked', note: 'lost phone', accountId: null },
  ]);
  t.equal((await api('POST', '/subs/%C3%A9/block')).statusCode, 400);
});

t.test('an unblock revives no stamp that was made without /admit', async (t) => {
  const { signIn, google, postEvent, send, api, clock } = await startWithAdmin(t, {
    APP_API_TOKEN: 'a'.repeat(32),
  });
  await signIn({ sub: '7' });
  clock.advance(5000);
  const late = await google.eventToken('account-disabled', { sub: '7' });
  clock.advance(5000);
  const stamp = { sub: '7', iat: Math.floor(clock() / 1000) };
  clock.advance(5000);
  await postEvent(late);
  await api('POST', '/subs/7/unblock');
  t.match((await send('POST', '/check', bearer('a'.repeat(32)), stamp)).json(), { active: false });
});
