// What a person does in Chromium.
import assert from 'node:assert/strict';
import { until } from '../../scripts/harness/wait.js';

export async function newPage(browser) {
  const page = await (await browser.newContext()).newPage();
  page.setDefaultTimeout(90_000);
  return page;
}

const press = (place, name) => place.getByRole('button', { name }).click();
const see = (place, text) => place.getByText(text).first().waitFor();

export async function signInOnTour(page, tourUrl) {
  await page.goto(tourUrl);
  await press(page.frameLocator('iframe'), 'Sign in with Google');
  await see(page.frameLocator('iframe'), 'user42@example.com');
}

export async function hijackOnTour(page) {
  await press(page, 'Report a hijacking');
  await see(page, 'riscgate answered 202');
  await see(page.frameLocator('iframe'), 'You are signed out');
}

export async function findFlagOnTour(page) {
  const opened = page.context().waitForEvent('page', { timeout: 90_000 });
  await press(page, 'Open the console as an admin');
  const queue = await opened;
  await see(queue, 'Review queue');
  const row = queue.getByRole('row', { name: 'user42@example.com' });
  await until('the flag', async () => (await queue.reload()) && (await row.count()) === 1);
  assert.match(await row.innerText(), /hijack/i);
  await queue.close();
}

/** Posts Auth.js's own sign-in form, and gives where it leads. */
async function startSignIn(page, base, path, fields = {}) {
  const { csrfToken } = await (await page.request.get(`${base}/csrf`)).json();
  const form = { csrfToken, callbackUrl: `${base}/session`, ...fields };
  const response = await page.request.post(`${base}/signin/${path}`, { form, maxRedirects: 0 });
  assert.equal(response.status(), 302, await response.text());
  return response.headers().location;
}

export async function signInWithGoogle(browser, base, sub) {
  const page = await newPage(browser);
  await page.goto(await startSignIn(page, base, `google?login_hint=${sub}`));
  return page;
}

export async function signInByMail(browser, base, email) {
  const page = await newPage(browser);
  await startSignIn(page, base, 'email', { email });
  await page.goto(await (await fetch(`${base}/last-mail`)).text());
  return page;
}

/** A thief's copy of a browser's cookies, which the app cannot clear. */
export async function copyCookies(page) {
  const cookies = await page.context().cookies();
  return cookies.map(({ name, value }) => `${name}=${value}`).join('; ');
}

/** The status that a browser, or a copy of its cookies, gets. */
export async function statusOf(who, url) {
  if (typeof who !== 'string') return (await who.request.get(url, { maxRedirects: 0 })).status();
  return (await fetch(url, { headers: { cookie: who }, redirect: 'manual' })).status;
}
