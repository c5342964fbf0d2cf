import { once } from 'node:events';
import { createServer } from 'node:http';
import axe from 'axe-core';
import t from 'tap';
import { reservePort } from '../../scripts/harness/port.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';
import { launch } from '../support/browser.js';
import { needs } from '../support/needs.js';

t.test('the demo, in a browser', needs('chromium'), async (t) => {
  const demo = riscgate(['demo'], { PORT: `${await reservePort()}` });
  t.teardown(() => demo.stop());
  const browser = await launch(t);
  await demo.printed('curl');
  const [, url] = /Console +(\S+)\/admin/.exec(demo.output());
  const [, simulator] = /Simulator +(\S+)/.exec(demo.output());

  const newPage = async (options = {}) =>
    (await browser.newContext({ javaScriptEnabled: false, ...options })).newPage();
  const admin = await newPage();
  const click = (role, name, page = admin) => page.getByRole(role, { name }).first().click();
  const text = (page = admin) => page.locator('main').innerText();
  const row = (page, email) => page.getByRole('row').filter({ hasText: email });
  async function fire(event, email) {
    const google = await newPage();
    await google.goto(simulator);
    await google.locator('select[name=event]').selectOption(event);
    await google.locator('select[name=sub]').selectOption({ label: email });
    await click('button', 'Fire the event', google);
    await until('the job', async () => {
      const response = await admin.request.get(`${url}/admin/api/events?status=pending`);
      return (await response.json()).items.length === 0;
    });
    return google;
  }

  await t.test('an admin signs in and lands on the page they asked for', async (t) => {
    await admin.goto(`${url}/admin/events?status=applied`);
    await click('link', 'Choose an example account');
    await click('button', 'Sign in as the admin');
    t.equal(admin.url(), `${url}/admin/events?status=applied`);
  });

  await t.test('a hijacking kills the sessions; the flag is reviewed and resolved', async (t) => {
    const user = await newPage();
    await user.goto(simulator);
    await row(user, 'user@example.com')
      .getByRole('button', { name: 'Sign in', exact: true })
      .click();
    t.match(await row(user, 'user@example.com').innerText(), 'Live');
    await row(user, 'user@example.com').getByRole('button', { name: 'this user' }).click();
    t.match(await text(user), 'signed in as user@example.com');
    t.equal((await user.goto(`${url}/admin`)).status(), 403);

    const google = await fire('account-disabled:hijacking', 'user@example.com');
    t.match(await row(google, 'user@example.com').innerText(), 'Dead');
    t.equal((await user.goto(`${url}/session`)).status(), 401);

    await click('link', 'Queue');
    await admin.getByLabel('Search').fill('Example User');
    await admin.keyboard.press('Enter');
    await admin.waitForURL(/q=Example/);
    await click('link', 'user@example.com');
    t.match(await text(), /Account hijacked.*Google advises.*No session is live.*Safari on iOS/s);
    await admin.getByLabel('Outcome').press('s');
    await admin.keyboard.press('Tab');
    await admin.keyboard.type('Owner confirmed by phone');
    await admin.keyboard.press('Enter');
    await admin.waitForURL(/resolved=/);
    t.match(await text(), /^The previous flag, on user@example.com, was resolved as safe/);
    t.notMatch(await admin.locator('h1').innerText(), 'user@example.com');
    await click('link', 'Audit');
    t.match(await text(), /admin@example.com\s+Flag resolved.*as safe.*Owner confirmed by phone/s);
  });

  await t.test('resolving several leaves open the one that gained an event', async (t) => {
    await click('link', 'Queue');
    for (const email of ['bulk-4821', 'deleted'])
      await admin.getByLabel(`flag on ${email}`).check();
    await fire('credential-compromise', 'deleted@example.com');
    await click('button', 'Resolve selected');
    t.match(await text(), /Still open: 1 flag.*1 other flag.*deleted@.*Credential compromised/s);
    await click('link', 'Queue');
    t.match(await text(), 'deleted@example.com');
    t.notMatch(await text(), 'bulk-4821');
  });

  await t.test('blocking asks first, and a forged post from another origin fails', async (t) => {
    await click('link', 'traveller@example.com');
    const account = admin.url();
    const forger = createServer((_request, response) => {
      response.setHeader('content-type', 'text/html');
      response.end(`<form method="post" action="${account}/block"><button>Win</button></form>`);
    }).listen(await reservePort(), '127.0.0.1');
    await once(forger, 'listening');
    t.teardown(() => forger.close().closeAllConnections());
    // The same site gets the cookie sent, and another site does not.
    for (const [host, expected] of [
      ['127.0.0.1', /Nothing was changed.*csrf_failed/s],
      ['localhost', 'Sign'],
    ]) {
      await admin.goto(`http://${host}:${forger.address().port}`);
      await click('button', 'Win');
      // The code is folded away under "Technical details".
      t.match(await admin.locator('main').textContent(), expected, host);
    }

    await admin.goto(account);
    await click('link', 'Block…');
    await click('link', 'Cancel');
    t.notMatch(await text(), 'Blocked');
    await click('link', 'Block…');
    await click('button', 'Block this account');
    t.match(await text(), /Blocked by an admin.*An admin blocked the account/s);
  });

  await t.test('every page passes axe and fits, light and dark, wide and narrow', async (t) => {
    const account = admin.url().replace(/\?.*/, '');
    const paths = [
      '',
      '?q=none',
      '?status=resolved',
      '/overview',
      '/accounts',
      '/events',
      '/webhooks',
      '/audit',
    ];
    const pages = [
      ...[...paths, '/accounts/none'].map((path) => `${url}/admin${path}`),
      ...[account, `${account}/erase`, `${url}/login`, simulator],
    ];
    const storageState = await admin.context().storageState();
    for (const [colorScheme, width] of [
      ['light', 1280],
      ['dark', 360],
    ]) {
      const viewport = { width, height: 800 };
      const page = await newPage({ javaScriptEnabled: true, storageState, colorScheme, viewport });
      for (const address of pages) {
        await page.goto(address);
        await page.evaluate(axe.source);
        const { violations } = await page.evaluate('axe.run({ preload: false })');
        const serious = violations.filter(({ impact }) => /serious|critical/.test(impact));
        t.same(
          serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
          [],
          address,
        );
        t.ok((await page.evaluate('document.documentElement.scrollWidth')) <= width, address);
      }
    }
  });

  await t.test('signing out ends the session', async (t) => {
    await click('button', 'Sign out');
    await admin.goto(`${url}/admin`);
    t.match(admin.url(), '/login?return_to=%2Fadmin');
  });
});
