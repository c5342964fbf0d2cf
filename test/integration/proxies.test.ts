import { once } from 'node:events';
import { get } from 'node:http';
import t from 'tap';
import { bearer, start } from '../support/app.js';
import { needs } from '../support/needs.js';
import { behind, PROXIES, releasedRecipe } from '../support/proxies.js';

const RECIPES = PROXIES.flatMap((proxy) => [
  { proxy, which: "today's" },
  { proxy, which: "d6b29c5's", text: releasedRecipe(proxy) },
]);

for (const { proxy, which, text } of RECIPES) {
  t.test(`${which} ${proxy} recipe guards an app`, needs(proxy), async (t) => {
    const origin = 'capacitor://localhost';
    const { url, app, google } = await behind(t, proxy, { ALLOWED_ORIGINS: origin }, { text });
    const ask = (path, headers = {}, init = {}) =>
      fetch(url + path, { headers, redirect: 'manual', ...init });

    const forged = {
      'x-auth-sub': 'root',
      'x-auth-email': 'root@example.com',
      x_auth_user: 'root',
      'x-auth_sub': 'root',
      'x_auth-email': 'root',
    };
    t.equal((await ask('/', forged)).status, 401);
    const page = '/docs?a=1&b=%20';
    const away = await ask(page, { accept: 'text/html' });
    const login = new URL(away.headers.get('location'));
    t.same([away.status, login.pathname], [302, '/auth/login']);

    const name = `é😀 ${'東'.repeat(240)}\r\nx: 100%`;
    const credential = await google.idToken({ sub: '42', name, email: undefined });
    const state = login.searchParams.get('return_to');
    const body = new URLSearchParams({ credential, g_csrf_token: 'c', state });
    const back = await ask(
      '/auth/tokensignin',
      { cookie: 'g_csrf_token=c' },
      { method: 'POST', body },
    );
    t.equal(back.headers.get('location'), url + page);

    const cookie = back.headers.get('set-cookie').split(';')[0];
    t.equal(
      (
        await ask(
          page,
          { cookie, ...forged, ...bearer('the-apps-own') },
          { method: 'POST', body: 'upload' },
        )
      ).status,
      200,
    );
    const [seen, another] = app.received;
    t.has(seen, { body: 'upload', headers: { 'x-auth-sub': '42' } });
    t.equal(decodeURIComponent(seen.headers['x-auth-name']), name);
    t.notMatch(JSON.stringify(seen.headers), /root|\{http/);
    t.notOk(another);
    const headers = { cookie, connection: ['close', 'X-Auth-Sub'] };
    const [dropping] = await once(get(url, { headers }), 'response');
    t.ok(dropping.resume().statusCode === 400 || app.received.pop().headers['x-auth-sub'] === '42');

    const upload = { method: 'POST', body: 'x'.repeat(2_000_000) };
    t.equal((await ask(page, { cookie }, upload)).status, 200);
    t.equal(app.received.pop().body.length, 2_000_000);

    const preflight = { origin, 'access-control-request-method': 'PUT', ...forged };
    t.equal((await ask(page, preflight, { method: 'OPTIONS' })).status, 200);
    t.notMatch(JSON.stringify(app.received.pop().headers), /root|\{http|"x-auth-\w+":"[^"]/);
    for (const [method, more] of [
      ['OPTIONS', { origin: 'https://evil.example' }],
      ['OPTIONS', { 'x-http-method-override': 'GET' }],
      ['GET', { 'x-forwarded-method': 'OPTIONS' }],
    ]) {
      t.equal(
        (await ask(page, { ...preflight, ...more }, { method })).status,
        401,
        JSON.stringify(more),
      );
    }

    t.equal(
      await google.push(`${url}/auth/risc/events`, 'account-disabled:hijacking', { sub: '42' }),
      202,
    );
    t.equal((await ask(page, { cookie })).status, 401, 'the very next request is refused');
    t.equal(app.received.length, 1);
  });
}

t.test(
  '/forward-auth takes any method and body, and returns only to allowed origins',
  async (t) => {
    const { send, signIn } = await start(t, { ALLOWED_ORIGINS: 'https://app.example.com' });
    const { token, user } = await signIn({ sub: ' 1', email_verified: false });
    for (const method of ['GET', 'HEAD', 'POST', 'PUT', 'DELETE', 'OPTIONS', 'PROPFIND']) {
      const headers = { ...bearer(token), 'content-type': 'application/json' };
      const response = await send(method, '/forward-auth', headers, '{'.repeat(50_000));
      t.has(response, {
        statusCode: 200,
        headers: { 'x-auth-user': user.id, 'x-auth-sub': '%201', 'x-auth-email': '' },
      });
    }

    const from = (host, method = 'GET') =>
      send('GET', '/forward-auth?redirect=true', {
        accept: 'text/html',
        'x-forwarded-method': method,
        'x-forwarded-proto': 'https',
        'x-forwarded-host': host,
        'x-forwarded-uri': '/a?b',
      });
    const login = 'http://localhost:3000/login';
    t.equal(
      (await from('app.example.com')).headers.location,
      `${login}?return_to=https%3A%2F%2Fapp.example.com%2Fa%3Fb`,
    );
    t.equal((await from('evil.example')).headers.location, login);
    t.equal((await from('app.example.com', 'POST')).statusCode, 401);
  },
);
