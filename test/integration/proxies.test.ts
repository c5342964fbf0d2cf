import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import t from 'tap';
import { findBinary } from '../../scripts/harness/binaries.js';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { until } from '../../scripts/harness/wait.js';
import { bearer, start } from '../support/app.js';
import { startEndpoint } from '../support/endpoint.js';
import { needs } from '../support/needs.js';

function nginx(folder, port, withPorts) {
  const temps = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  const config = `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http { access_log off; ${temps.map((name) => `${name}_temp_path ${name};`).join(' ')}
    server { listen 127.0.0.1:${port}; ${withPorts(recipe('auth_request'))} } }`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  return startChild(findBinary('nginx'), ['-p', folder, '-e', 'stderr', '-c', 'nginx.conf']);
}

function caddy(folder, port, withPorts) {
  const site = withPorts(recipe('forward_auth')).replace(
    'app.example.com {',
    `http://127.0.0.1:${port} {\nbind 127.0.0.1`,
  );
  writeFileSync(join(folder, 'Caddyfile'), `{\nadmin off\n}\n${site}`);
  return startChild(findBinary('caddy'), ['run'], {
    cwd: folder,
    env: { HOME: folder, PATH: process.env.PATH },
  });
}

for (const [proxy, options] of [
  [nginx, needs('nginx')],
  [caddy, { skip: !findBinary('caddy') && 'caddy is optional (apt install caddy)' }],
]) {
  t.test(`the ${proxy.name} recipe guards an app`, options, async (t) => {
    const [port, gatePort] = [await reservePort(), await reservePort()];
    const url = `http://127.0.0.1:${port}`;
    const app = await startEndpoint(t);
    const { server, google } = await start(t, {
      PUBLIC_URL: `${url}/auth`,
      TRUST_PROXY: 'loopback',
    });
    await server.listen({ host: '127.0.0.1', port: gatePort });
    const child = proxy(scratchFolder(), port, (text) =>
      text.replace(/:(3000|8080)\b/g, (_, which) => `:${which === '3000' ? gatePort : app.port}`),
    );
    t.teardown(() => child.stop('SIGKILL'));
    await until('the proxy', async () => (await fetch(`${url}/auth/healthz`)).ok);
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
