// The production build, and its standalone server on PostgreSQL.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { until } from '../../scripts/harness/wait.js';
import { folder, NEXT, node, serve } from './copy.js';
import { step } from './steps.js';
import * as visitor from './visitor.js';

const { copyCookies, signInByMail, signInWithGoogle, statusOf } = visitor;
const CRON_SECRET = 'a-secret-for-this-check';
const SERVED = { proxy: 200, page: 200 };
const REFUSED = { proxy: 307, page: 307 };

/** Builds, and moves the server away from the packages that it was built from. */
export async function build() {
  const { code, stdout, stderr } = await node([NEXT, 'build']).exited;
  assert.equal(code, 0, stdout + stderr);
  const databases = readdirSync(folder, { recursive: true }).filter(
    (path) => path === 'data' || path.endsWith('.db'),
  );
  assert.deepEqual(databases, []);
  assert.doesNotMatch(stdout + stderr, /riscgate:|GOOGLE_CLIENT_IDS/, 'no gate tried to start');

  const site = join(scratchFolder(), 'site');
  renameSync(join(folder, '.next/standalone'), site);
  cpSync(join(folder, '.next/static'), join(site, '.next/static'), { recursive: true });
  return site;
}

export function checkNoDemoCode(site) {
  const server = join(site, '.next/server');
  const holding = (text) =>
    readdirSync(server, { recursive: true })
      .filter((path) => path.endsWith('.js'))
      .filter((path) => readFileSync(join(server, path), 'utf8').includes(text));
  assert.notDeepEqual(holding('Your dashboard'), [], "the search finds the app's own code");
  assert.deepEqual([...holding('DEMO_GOOGLE_URL'), ...holding('riscgate/testing')], []);
  assert.equal(readdirSync(site).includes('demo'), false);
}

/** What `if (req.auth)` in proxy.ts and `if (!session)` on the page each answer, alone. */
async function guards({ url }, who) {
  const proxy = await statusOf(who, `${url}/proxy-only`);
  return { proxy, page: await statusOf(who, `${url}/api/auth/page-only`) };
}

async function hijack({ url, google }, sub) {
  const receiver = `${url}/api/riscgate/risc/events`;
  assert.equal(await google.simulator.push(receiver, 'account-disabled:hijacking', { sub }), 202);
}

async function checkTour(browser, app) {
  await step("proxy.ts refuses a stranger, and leaves riscgate's prefix alone", async () => {
    assert.deepEqual(await guards(app, ''), REFUSED);
    const options = { method: 'POST', body: 'junk', redirect: 'manual' };
    const junk = await fetch(`${app.url}/api/riscgate/risc/events`, options);
    assert.equal(junk.status, 400);
    assert.equal((await junk.json()).err, 'invalid_request');
  });

  await step('the cron route drains for its secret only', async () => {
    const headers = { authorization: `Bearer ${CRON_SECRET}` };
    assert.equal(await statusOf('', `${app.url}/api/cron`), 401);
    const answer = await fetch(`${app.url}/api/cron`, { headers });
    assert.deepEqual(await answer.json(), { done: true });
  });

  const page = await visitor.newPage(browser);
  await step('after the button, proxy.ts and the page each refuse the next request', async () => {
    await visitor.signInOnTour(page, app.google.url);
    const stolen = await copyCookies(page);
    const before = await guards(app, stolen);
    await visitor.hijackOnTour(page);
    const after = await guards(app, stolen);
    assert.deepEqual({ before, after }, { before: SERVED, after: REFUSED });
  });
  await step('an admin finds the flag in the console', () => visitor.findFlagOnTour(page));
  await step('the owner can sign in again, and sign out', async () => {
    await visitor.signInOnTour(page, app.google.url);
    await page.frameLocator('iframe').getByRole('button', { name: 'Sign out' }).click();
    await page.frameLocator('iframe').getByRole('heading', { name: 'signed out' }).waitFor();
    assert.deepEqual(await guards(app, page), REFUSED);
  });
}

async function checkLinked(browser, app, strategy, sub) {
  const base = `${app.url}/api/auth/linked/${strategy}`;
  const cookies = {
    google: await copyCookies(await signInWithGoogle(browser, base, sub)),
    mail: await copyCookies(await signInByMail(browser, base, `user${sub}@example.com`)),
    unlinked: await copyCookies(await signInByMail(browser, base, 'other@example.com')),
  };
  const me = (who) => statusOf(who, `${base}/me`);
  const statuses = async () => ({
    google: await me(cookies.google),
    mail: await me(cookies.mail),
    unlinked: await me(cookies.unlinked),
  });
  assert.deepEqual(await statuses(), { google: 200, mail: 200, unlinked: 200 });
  await hijack(app, sub);
  assert.deepEqual(await statuses(), { google: 401, mail: 401, unlinked: 200 });
}

async function checkOutage(browser, app, postgres) {
  const [jwt, database] = [`${app.url}/api/auth`, `${app.url}/api/auth/linked/no-mail`];
  const signIn = async (sub) => ({
    jwt: await signInWithGoogle(browser, jwt, sub),
    database: await signInWithGoogle(browser, database, sub),
  });
  // The session route is the one that would clear a cookie, so it is asked first.
  const answers = async (who) => ({
    sessionRoutes: [
      (await (await who.jwt.request.get(`${jwt}/session`)).json()) !== null,
      (await (await who.database.request.get(`${database}/session`)).json()) !== null,
    ],
    ...(await guards(app, who.jwt)),
    database: await statusOf(who.database, `${database}/me`),
  });
  const served = { sessionRoutes: [true, true], ...SERVED, database: 200 };
  const refused = { sessionRoutes: [false, false], ...REFUSED, database: 401 };

  const live = await signIn('70');
  const ended = await signIn('71');
  assert.deepEqual(await answers(ended), served, 'before the event');
  assert.deepEqual(await answers(live), served, 'before the outage');
  await hijack(app, '71');

  await postgres.stop();
  assert.deepEqual(await answers(ended), refused, 'an ended session, in the outage');
  assert.deepEqual(await answers(live), refused, 'a live session, in the outage');

  await postgres.start();
  await until('the live sessions', async () => isDeepStrictEqual(await answers(live), served));
  assert.deepEqual(await answers(ended), refused, 'an ended session, after the outage');
}

export async function checkStandalone(browser, postgres, site) {
  const settings = { DATABASE_URL: await postgres.newDatabase(), CRON_SECRET };
  await serve({ args: ['server.js'], settings, cwd: site }, async (app) => {
    await checkTour(browser, app);
    await step('in an outage no ended session gets in, and nobody is signed out', () =>
      checkOutage(browser, app, postgres),
    );
    // These come last. Once Auth.js has met an email provider, it refuses a login with no adapter.
    for (const [strategy, sub] of Object.entries({ database: '50', jwt: '60' })) {
      await step(`${strategy} sessions: a hijacking ends Google's and the magic link's`, () =>
        checkLinked(browser, app, strategy, sub),
      );
    }
    // Next.js does not stop until the browser has closed its connections.
    for (const context of browser.contexts()) await context.close();
  });
}
