import t from 'tap';
import { readSettings } from '../../dist/config/settings.js';
import { bearer, form, FORM, outcome, start } from '../support/app.js';

const env = {
  PUBLIC_URL: 'https://auth.example.com',
  COOKIE_DOMAIN: 'example.com',
  ALLOWED_ORIGINS: 'https://app.example.com Capacitor://localhost/',
};
const { send, signIn, isLive, push } = await start(t, env);
const cookies = (...tokens) => ({
  cookie: tokens.map((token) => `__Secure-riscgate_session=${token}`).join('; '),
});
const own = { origin: env.PUBLIC_URL };

t.test('each cookie of the name is tried, up to five', async (t) => {
  const session = await signIn({ sub: '1' });
  const after = (others) => cookies(...Array(others).fill('rg_another-deployment'), session.token);
  for (const path of ['/session', '/sessions', '/forward-auth'])
    t.same(
      [outcome(await send('GET', path, after(4))), outcome(await send('GET', path, after(5)))],
      [200, 'invalid_session'],
      path,
    );
  t.equal(outcome(await send('DELETE', '/session', { ...after(1), ...own })), 204);
  t.notOk(await isLive(session));
});

t.test('Origin: null passes only from the same origin, on an allowed host', async (t) => {
  const { token } = await signIn({ sub: '1' });
  const attempt = async (host, site, origin = 'null') =>
    outcome(
      await send('DELETE', '/sessions/none', {
        ...cookies(token),
        host,
        origin,
        'sec-fetch-site': site,
      }),
    );
  for (const host of ['auth.example.com', 'app.example.com'])
    t.equal(await attempt(host, 'same-origin'), 'not_found');
  t.equal(await attempt('uploads.example.com', 'same-origin'), 'csrf_failed');
  for (const site of ['same-site', 'cross-site', 'none', ''])
    t.equal(await attempt('auth.example.com', site), 'csrf_failed');
  t.equal(await attempt('auth.example.com', 'same-origin', 'https://evil.example'), 'csrf_failed');
});

t.test('a WebSocket with our cookie needs an allowed origin', async (t) => {
  const { token } = await signIn({ sub: '1' });
  const upgrade = async (path, headers) =>
    outcome(await send('GET', path, { upgrade: 'WebSocket', ...headers }));
  const evil = { origin: 'https://evil.example' };
  for (const path of ['/sessions', '/forward-auth']) {
    t.equal(await upgrade(path, { ...cookies(token), ...evil }), 'csrf_failed');
    t.equal(await upgrade(path, { ...cookies(token), ...own }), 200);
    t.equal(await upgrade(path, { ...bearer(token), ...evil }), 200);
  }
});

t.test("an app's own scheme works for CORS, and is no return URL", async (t) => {
  const origin = 'capacitor://localhost';
  t.equal(
    (await send('OPTIONS', '/tokensignin', { origin })).headers['access-control-allow-origin'],
    origin,
  );
  t.notMatch((await send('GET', `/login?return_to=${origin}/`)).body, 'capacitor');
  for (const ALLOWED_ORIGINS of [
    'null',
    'file://host',
    'htps://app.example.com',
    'app://host/path',
  ])
    t.throws(() => readSettings({ ALLOWED_ORIGINS }), /ALLOWED_ORIGINS/);
});

t.test(
  'POST /logout honours return_to, in the query or the form, on allowed origins alone',
  async (t) => {
    const back = async (query, body) => {
      const session = await signIn({ sub: '2' });
      const { headers } = await send(
        'POST',
        `/logout?${form(query)}`,
        { ...cookies(session.token), ...own, ...FORM },
        form(body),
      );
      t.notOk(await isLive(session));
      return headers.location;
    };
    const return_to = 'https://app.example.com/bye';
    t.same([await back({ return_to }, {}), await back({}, { return_to })], [return_to, return_to]);
    t.equal(await back({ return_to: '//evil.example' }, {}), '/login');
    t.hasProps((await send('GET', '/openapi.json')).json().paths['/logout'], ['get', 'post']);
  },
);

t.test(
  'a blocked person is told at /login, and on an iPhone too old for Sec-Fetch-Dest',
  async (t) => {
    const { token } = await signIn({ sub: '3' });
    await push('account-disabled', { sub: '3' });
    t.match((await send('GET', '/login', cookies(token))).body, /cannot sign in/);
    const post = await send(
      'POST',
      '/tokensignin',
      { ...FORM, accept: 'text/html' },
      form({ credential: 'x', g_csrf_token: 'x', state: '/a' }),
    );
    t.match(post.body, /<h1>.*login\?return_to=https%3A%2F%2Fauth.example.com%2Fa/s);
  },
);
