import formbody from '@fastify/formbody';
import helmet from '@fastify/helmet';
import axe from 'axe-core';
import { fastify } from 'fastify';
import t from 'tap';
import { WebSocketServer } from 'ws';
import { DEVICES } from '../../dist/cli/demo/examples.js';
import plugin from '../../dist/index.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { reservePort } from '../../scripts/harness/port.js';
import { start } from '../support/app.js';
import { launch } from '../support/browser.js';
import { newDatabase } from '../support/databases.js';
import { startEndpoint } from '../support/endpoint.js';
import { visit } from '../support/google-script.js';
import { needs } from '../support/needs.js';
import { behind, narrowedRecipe, PROXIES } from '../support/proxies.js';

const IPHONE = { userAgent: DEVICES.phone, hasTouch: true };
// An iPad's user agent is a Mac's.
const MAC = { userAgent: DEVICES.laptop };
const GOOGLE = 'Sign in with Google';

const skip = needs('chromium', ...PROXIES);
const browser = !skip.skip && (await launch(t));

for (const proxy of PROXIES) {
  t.test(`behind ${proxy}, people return to where they were going`, skip, async (t) => {
    const { url, google, app } = await behind(t, proxy, { REQUIRE_NONCE: 'true' });
    app.answer = (response) => response.end('the app');
    const wanted = `${url}/docs?a=1&b=%20`;
    async function signIn(options, setUp = '') {
      const visitor = await visit(browser, google, options);
      await visitor.page.addInitScript(setUp);
      await visitor.page.goto(wanted);
      const { width } = await visitor.page.getByRole('button').boundingBox();
      await visitor.click(GOOGLE);
      t.same(
        [visitor.page.url(), await visitor.text(), width, visitor.complaints],
        [wanted, 'the app', 220, []],
      );
      return visitor;
    }

    const { page, mode } = await signIn(MAC);
    t.equal(mode, 'popup');
    t.equal((await signIn(IPHONE)).mode, 'redirect');
    if (proxy === 'nginx') {
      const touch = "Object.defineProperty(navigator, 'maxTouchPoints', { value: 5 })";
      t.equal((await signIn(MAC, touch)).mode, 'redirect', 'an iPad');
      await signIn(MAC, 'window.dropsState = true');
    }

    const sockets = new WebSocketServer({ server: app.server });
    sockets.on('connection', (socket, { headers }) => socket.send(headers['x-auth-sub']));
    const open = `new Promise((resolve) => Object.assign(new WebSocket('${url.replace('http', 'ws')}/live'), {
      onmessage: ({ data, target }) => { target.close(); resolve(data); }, onerror: () => resolve('refused') }))`;
    t.equal(await page.evaluate(open), '1');
    // Another port is the same site, so the browser sends the cookie.
    await page.goto(`http://localhost:${app.port}`);
    t.equal(await page.evaluate(open), 'refused');
  });

  t.test(`behind ${proxy}, a person who is not listed can switch accounts`, skip, async (t) => {
    const { url, google, app } = await behind(t, proxy, {}, { text: narrowedRecipe(proxy) });
    app.answer = (response) => response.end('the app');
    const wanted = `${url}/docs?a=1`;
    const visitor = await visit(browser, google, MAC);
    const { page, click, text } = visitor;
    await page.goto(wanted);
    await click(GOOGLE);
    t.match(await text(), /Use another account.*no access to this page/s);
    await page.evaluate(axe.source);
    const { violations } = await page.evaluate('axe.run({ preload: false })');
    t.strictSame(violations, [], 'the page is accessible');

    await click('Choose another account', 'link');
    await click('Sign out');
    visitor.claims = { sub: '2', email: 'ann@example.com', hd: 'example.com' };
    await click(GOOGLE);
    t.strictSame({ url: page.url(), text: await text() }, { url: wanted, text: 'the app' });
  });
}

t.test('people are told why they are out, and can sign out of any device', skip, async (t) => {
  const port = await reservePort();
  const [url, app] = [`http://localhost:${port}`, await startEndpoint(t)];
  const home = `http://localhost:${app.port}/`;
  const gate = await start(t, {
    PUBLIC_URL: url,
    APP_NAME: 'Example <Wiki>',
    ALLOWED_EMAILS: 'listed@gmail.com',
    ALLOWED_ORIGINS: `${home} capacitor://localhost`,
  });
  await gate.server.listen({ host: '127.0.0.1', port });
  const visitor = await visit(browser, gate.google, {
    ...MAC,
    viewport: { width: 340, height: 700 },
  });
  const { page, click, text } = visitor;
  async function shows(words) {
    t.match(await text(), words);
    t.match([await text(), await page.title()], [/^Example <Wiki>/, /· Example <Wiki>$/]);
    await page.evaluate(axe.source);
    const { violations } = await page.evaluate('axe.run({ preload: false })');
    t.same(
      violations.map(({ id }) => id),
      [],
    );
    t.ok((await page.evaluate('document.documentElement.scrollWidth')) <= 340);
  }

  await page.goto(`${url}/login?return_to=${home}`);
  await click(GOOGLE);
  await shows(/no access to Example <Wiki>.*ask the people/s);
  await click('Choose another account', 'link');
  const listed = (visitor.claims = { sub: '2', email: 'Listed@gmail.com' });
  await click(GOOGLE);
  t.equal(page.url(), home);

  await gate.push('account-disabled:hijacking', listed);
  await page.goto(`${url}/login`);
  await shows(/We signed you out.*sign in again.*Security Checkup/s);
  await click(GOOGLE);

  const [phone, desktop] = [
    await gate.signIn(listed, { 'user-agent': DEVICES.phone }),
    await gate.signIn(listed),
  ];
  await page.goto(`${url}/logout?return_to=${home}`);
  await shows(/Safari on iOS.*Chrome on macOS.*This device/s);
  await click('End');
  t.same([await gate.isLive(desktop), await gate.isLive(phone)], [false, true]);
  await click('Sign out');
  t.same([page.url(), await gate.isLive(phone)], [home, true]);

  await page.goto(`${url}/login?return_to=/logout`);
  t.notMatch(await text(), 'signed you out');
  await click(GOOGLE);
  await click('End all sessions');
  t.same([page.url(), await gate.isLive(phone)], [`${url}/login`, false]);
  t.same(visitor.complaints, []);
});

t.test('an iPhone whose sign-in fails can try again, and still returns', skip, async (t) => {
  const port = await reservePort();
  const url = `http://localhost:${port}`;
  const gate = await start(t, { PUBLIC_URL: url });
  await gate.server.listen({ host: '127.0.0.1', port });

  for (const [cause, words, link] of [
    ['the cookie ran out', /That took too long.*sign in again/s, 'Go to sign-in'],
    ['the body was not read', /more than we can take/, 'Try again'],
  ]) {
    const visitor = await visit(browser, gate.google, IPHONE);
    const { page, click, text } = visitor;
    const atGoogle = async (route) => {
      if (cause === 'the cookie ran out')
        await page.context().clearCookies({ name: 'g_csrf_token' });
      await route.fallback();
    };
    await page.route('**/gsi/select*', atGoogle);
    if (cause === 'the body was not read') visitor.claims = { sub: '1', name: 'x'.repeat(40_000) };
    await page.goto(`${url}/login?return_to=/logout`);
    await click(GOOGLE);
    t.match(await text(), words, cause);
    t.notMatch(await text(), 'g_csrf_token', `${cause}: the details are folded away`);

    await page.unroute('**/gsi/select*');
    visitor.claims = { sub: '1' };
    await click(link, 'link');
    await click(GOOGLE);
    t.equal(page.url(), `${url}/logout`, `${cause}: the second try returns`);
  }
});

t.test("the sign-in page says so when Google's button does not appear", skip, async (t) => {
  const port = await reservePort();
  const url = `http://localhost:${port}`;
  const gate = await start(t, { PUBLIC_URL: url });
  await gate.server.listen({ host: '127.0.0.1', port });
  const faults = {
    blocked: (route) => route.abort(),
    hanging: () => {},
    'drawing nothing': (route) => route.fulfill({ contentType: 'text/javascript', body: '' }),
  };

  for (const [name, fault] of Object.entries(faults)) {
    const { page, click, text, complaints } = await visit(browser, gate.google);
    const skipWait = () => page.evaluate('document.getAnimations().forEach((a) => a.finish())');
    await page.route('**/gsi/client', fault);
    await page.goto(`${url}/admin/events`, { waitUntil: 'domcontentloaded' });
    await page.getByText('has not loaded').waitFor();
    t.notMatch(await text(), 'needs JavaScript', `a script that is ${name}`);

    await page.unroute('**/gsi/client');
    await click('try again', 'link');
    await skipWait();
    t.notMatch(await text(), 'has not loaded', `${name}: no notice beside a button`);
    await click(GOOGLE);
    t.strictSame({ url: page.url(), complaints }, { url: `${url}/admin/events`, complaints: [] });
  }

  const { page, text } = await visit(browser, gate.google, { javaScriptEnabled: false });
  await page.goto(`${url}/login`);
  t.match(await text(), 'needs JavaScript. Turn it on', 'scripts are off');
  t.equal(await page.locator('.no-button').boundingBox(), null, 'and that is the only notice');
});

t.test("under @fastify/helmet, the host's own forms pass and no other page's", skip, async (t) => {
  const [google, port, other] = [
    await startSimulator(),
    await reservePort(),
    await startEndpoint(t),
  ];
  const url = `http://localhost:${port}`;
  const host = fastify({ forceCloseConnections: true });
  t.teardown(() => Promise.all([host.close(), google.close()]));
  await host.register(helmet).register(formbody);
  await host.register(plugin, {
    prefix: '/auth',
    env: google.env,
    publicUrl: url,
    databaseUrl: await newDatabase(t),
  });
  const form = `<form method="post" action="${url}/save"><button>Save</button></form>`;
  host.get('/', (_request, reply) => reply.type('text/html').send(form));
  host.post(
    '/save',
    { onRequest: host.requireSession },
    async ({ headers }) => `saved from ${headers.origin}`,
  );
  await host.listen({ host: '127.0.0.1', port });
  other.answer = (response) =>
    response
      .writeHead(200, { 'content-type': 'text/html', 'referrer-policy': 'no-referrer' })
      .end(form);

  const { page, click, text } = await visit(browser, google);
  await page.goto(`${url}/auth/login?return_to=/`);
  await click(GOOGLE);
  await click('Save');
  t.equal(await text(), 'saved from null');
  await page.goto(`http://localhost:${other.port}`);
  await click('Save');
  t.match(await text(), 'csrf_failed');
});
