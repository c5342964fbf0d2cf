import t from 'tap';
import { bearer, form, FORM, outcome, start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

const APP = 'https://app.example.com';

onEachStore('the first sign-in creates the account and later ones refresh it', async (t) => {
  const { signIn, clock } = await start(t);
  const first = await signIn({
    sub: '1',
    email: 'first@example.com',
    email_verified: 'true',
    hd: 'Example.com',
    name: 'First Name',
    given_name: 'First',
    family_name: 'Name',
    picture: 'https://example.com/p.png',
    locale: 'en',
  });
  t.equal(first.isNewUser, true);
  t.strictSame(first.user, {
    id: first.user.id,
    sub: '1',
    email: 'first@example.com',
    emailVerified: true,
    emailAuthoritative: true,
    name: 'First Name',
    givenName: 'First',
    familyName: 'Name',
    picture: 'https://example.com/p.png',
    locale: 'en',
    hostedDomain: 'example.com',
  });
  t.equal(Date.parse(first.session.createdAt), clock());
  t.equal(Date.parse(first.session.expiresAt), clock() + 30 * 86_400_000);

  clock.advance(10);
  const second = await signIn({ sub: '1', name: 'Second Name' });
  t.has(second, { isNewUser: false, user: { id: first.user.id, name: 'Second Name' } });
  const cached = await signIn({ sub: '1', name: 'Stale Name', iat: clock.seconds() - 5 });
  t.equal(cached.user.name, 'Second Name', 'an older token does not undo a newer profile');
});

onEachStore('a person is a case-sensitive sub, never an email', async (t) => {
  const { signIn } = await start(t);
  const email = 'shared@example.com';
  const lower = await signIn({ sub: 'abc', email });
  const upper = await signIn({ sub: 'ABC', email });
  t.not(lower.user.id, upper.user.id);
  const respelled = await signIn({ sub: 'abc', iss: 'accounts.google.com' });
  t.equal(respelled.user.id, lower.user.id);
});

onEachStore('simultaneous first sign-ins make one account', async (t) => {
  const { signIn } = await start(t);
  const answers = await Promise.all(Array.from({ length: 12 }, () => signIn({ sub: '1' })));
  t.equal(new Set(answers.map(({ user }) => user.id)).size, 1);
  t.equal(answers.filter(({ isNewUser }) => isNewUser).length, 1);
});

onEachStore('text that a database would refuse is stored with a replacement', async (t) => {
  const { signIn, send } = await start(t);
  const { token } = await signIn({ sub: '1', name: 'a\0b\ud800c😀', locale: 5, email: undefined });
  const { user } = (await send('GET', '/session', bearer(token))).json();
  t.has(user, { name: 'a\ufffdb\ufffdc😀', locale: null, email: null });
});

t.test('Google vouches only for Gmail and verified Workspace emails', async (t) => {
  const { signIn } = await start(t);
  for (const [claims, expected] of [
    [{ email: 'a@gmail.com' }, true],
    [{ email: 'a@example.com', hd: 'example.com' }, true],
    [{ email: 'a@example.com', hd: 'example.com', email_verified: 'false' }, false],
    [{ email: 'a@example.com' }, false],
    [{ email: 'a@notgmail.com' }, false],
  ]) {
    const { user } = await signIn({ sub: '1', ...claims });
    t.equal(user.emailAuthoritative, expected, JSON.stringify(claims));
  }
});

t.test("every client's shape works, and gets no cookie without an origin", async (t) => {
  const { send, google } = await start(t);
  const token = await google.idToken({ sub: '1' });
  for (const [headers, payload] of [
    [FORM, form({ idToken: token })],
    [FORM, form({ idtoken: token })],
    [{ 'content-type': `${FORM['content-type']}; charset=UTF-8` }, form({ id_token: token })],
    [{}, { idToken: `${token}\n` }],
    [{}, { credential: token }],
  ]) {
    const response = await send('POST', '/tokensignin', headers, payload);
    t.equal(response.statusCode, 200);
    t.notOk(response.headers['set-cookie']);
    t.has(response.headers, { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
  }
});

t.test("Google's button needs its CSRF cookie, and lands only on allowed origins", async (t) => {
  const { send, google } = await start(t, { ALLOWED_ORIGINS: APP });
  const credential = await google.idToken({ sub: '1' });
  const cookie = 'g_state={"i_l":0,"i_ll":1}; g_csrf_token=abc';
  const post = (fields, headers = { cookie }) =>
    send('POST', '/tokensignin', { ...FORM, origin: 'null', ...headers }, form(fields));

  t.equal(outcome(await post({ credential })), 'csrf_failed');
  t.equal(outcome(await post({ credential, g_csrf_token: 'abd' })), 'csrf_failed');
  t.equal(outcome(await post({ credential, g_csrf_token: 'abc' }, {})), 'csrf_failed');
  const empty = await post({ credential, g_csrf_token: '' }, { cookie: 'g_csrf_token=' });
  t.equal(outcome(empty), 'csrf_failed');

  const fallback = 'http://localhost:3000/login';
  for (const [state, location] of [
    [`${APP}/a?b=é`, `${APP}/a?b=%C3%A9`],
    ['/admin', 'http://localhost:3000/admin'],
    ['https://evil.example', fallback],
    ['//evil.example', fallback],
    ['/\\evil.example', fallback],
    [`${APP}@evil.example`, fallback],
    [`blob:${APP}/x`, fallback],
    ['javascript:alert(1)', fallback],
  ]) {
    const response = await post({ credential, g_csrf_token: 'abc', state, select_by: 'btn' });
    t.same([response.statusCode, response.headers.location], [303, location], state);
    t.match(response.headers['set-cookie'], /^riscgate_session=rg_.*HttpOnly; SameSite=Lax/);
  }

  const json = await send('POST', '/tokensignin', { cookie }, { credential, g_csrf_token: 'abc' });
  t.equal(json.statusCode, 200);
  t.ok(json.headers['set-cookie']);
});

t.test('only our origin or an allowed one can sign a browser in', async (t) => {
  const env = { PUBLIC_URL: 'https://auth.example.com', ALLOWED_ORIGINS: APP };
  const { postToken, google } = await start(t, env);
  const token = await google.idToken({ sub: '1' });
  const cookieFor = async (origin) => (await postToken(token, { origin })).headers['set-cookie'];
  t.match(await cookieFor(APP), /^__Host-riscgate_session=.*; Secure/);
  t.ok(await cookieFor('https://auth.example.com'));
  t.notOk(await cookieFor('https://evil.example'));
  t.notOk(await cookieFor('null'));
});

t.test('any of several client IDs passes; domains are checked against hd', async (t) => {
  const [web, ios] = ['1-web', '1-ios'].map((id) => `${id}.apps.googleusercontent.com`);
  const env = { GOOGLE_CLIENT_IDS: `${web}, ${ios}`, ALLOWED_HOSTED_DOMAINS: 'Example.COM' };
  const { signIn } = await start(t, env);
  t.ok((await signIn({ sub: '1', aud: web, hd: 'example.com' })).token);
  t.ok((await signIn({ sub: '1', aud: ios, hd: 'EXAMPLE.com' })).token);
  for (const hd of [undefined, 'sub.example.com', 'other.com', ['example.com']]) {
    const answer = await signIn({ sub: '1', aud: web, email: 'a@example.com', hd });
    t.has(answer, { status: 403, code: 'domain_not_allowed' });
  }
});

t.test('bad input names its cause, changes nothing and is not logged', async (t) => {
  const { send, postToken, google, clock, count, logged } = await start(t);
  const json = { 'content-type': 'application/json' };
  const good = await google.idToken({ sub: '1' });
  const expired = await google.idToken({ sub: '1', iat: clock.seconds() - 4000 });
  const firebase = await google.idToken({ sub: '1', iss: 'https://securetoken.google.com/p' });
  const post = (headers, payload) => send('POST', '/tokensignin', headers, payload);

  for (const [response, status, code, detail] of [
    [await post({}), 400, 'invalid_request', /idToken/],
    [await post(json, '{'), 400, 'invalid_request', /not valid JSON/],
    [await post(json, '[]'), 400, 'invalid_request', /JSON object/],
    [await post(json, Buffer.from([0xff, 0xfe])), 400, 'invalid_request', /not valid JSON/],
    [await post({}, { idToken: 7 }), 400, 'invalid_request', /idToken: must be one string/],
    [await post(FORM, `idToken=${good}&idToken=x`), 400, 'invalid_request', /one string/],
    [await post({}, { idToken: good, id_token: expired }), 400, 'invalid_request', /Send one/],
    [await post({ 'content-type': 'text/plain' }, good), 415, 'invalid_request', /json/],
    [await postToken('x'.repeat(17_000)), 400, 'invalid_request', /16 KiB/],
    [await postToken('x'.repeat(40_000)), 413, 'invalid_request', /32 KiB/],
    [await postToken('a.b.c'), 401, 'invalid_token', /not a JWT/],
    [await postToken('ya29.secret-access'), 401, 'invalid_token', /access token/],
    [await postToken(firebase), 401, 'invalid_token', /Firebase/],
    [await postToken(expired), 401, 'token_expired', /expired/],
    [await send('GET', `/tokensignin?idToken=${good}`), 404, 'not_found', /no such route/],
    [await send('GET', `/sessions/%E0${good}`), 400, 'invalid_request', /malformed/],
  ]) {
    t.match(response.json(), { status, code, detail }, String(detail));
    t.equal(response.statusCode, status);
    t.match(response.headers['content-type'], 'application/problem+json');
  }
  t.equal(await count('accounts'), 0);

  const { token } = (await postToken(good)).json();
  t.match(logged(), /the token expired 400 s ago/);
  for (const secret of [token, 'secret-access', good.split('.')[2], expired.split('.')[2]]) {
    t.notMatch(logged(), secret);
  }
});

t.test("an overlong email is dropped, not cut down to someone else's", async (t) => {
  const { signIn } = await start(t);
  const email = `${'a'.repeat(310)}@gmail.com`;
  t.equal((await signIn({ sub: '1', email })).user.email, email);
  t.equal((await signIn({ sub: '2', email: `${email}.evil.example` })).user.email, null);
});
