import t from 'tap';
import { reservePort } from '../../scripts/harness/port.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { start } from '../support/app.js';
import { launch } from '../support/browser.js';
import { startEndpoint } from '../support/endpoint.js';
import { needs } from '../support/needs.js';

t.test(
  'only a page on an allowed origin can sign in and read the session',
  needs('chromium'),
  async (t) => {
    const [allowed, other, port] = [
      await startEndpoint(t),
      await startEndpoint(t),
      await reservePort(),
    ];
    const url = `http://127.0.0.1:${port}`;
    const { server, google } = await start(t, { PUBLIC_URL: url, ALLOWED_ORIGINS: allowed.url });
    await server.listen({ host: '127.0.0.1', port });
    const page = await (await launch(t)).newPage();
    const callback = recipe('// browser.js').replace('https://auth.example.com', url);
    const signIn = `(${callback})({ credential: '${await google.idToken({ sub: '1' })}' })`;
    const call = (method) =>
      `fetch('${url}/session', { method: '${method}', credentials: 'include' }).then((r) => r.status)`;

    await page.goto(allowed.url);
    t.has(await page.evaluate(signIn), { sub: '1' });
    await page.goto(other.url);
    for (const script of [signIn, call('GET'), call('DELETE')])
      await t.rejects(page.evaluate(script), /Failed to fetch/);
    await page.goto(allowed.url);
    for (const [method, status] of [
      ['GET', 200],
      ['DELETE', 204],
      ['GET', 401],
    ]) {
      t.equal(await page.evaluate(call(method)), status);
    }
  },
);

t.test('COOKIE_DOMAIN shares the cookie, and the admin API has no CORS', async (t) => {
  const origin = 'https://app.example.com';
  const env = {
    PUBLIC_URL: 'https://auth.example.com',
    COOKIE_DOMAIN: '.Example.com',
    ALLOWED_ORIGINS: origin,
  };
  const { postToken, google, send } = await start(t, env);
  const { headers } = await postToken(await google.idToken({ sub: '1' }), { origin });
  t.match(headers['set-cookie'], /^__Secure-riscgate_session=.*Domain=example.com.*Secure/);
  t.equal(headers.vary, 'origin');
  t.notOk(
    (await send('GET', '/admin/api/flags', { origin })).headers['access-control-allow-origin'],
  );
});
