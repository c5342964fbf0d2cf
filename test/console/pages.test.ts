import t from 'tap';
import { startWithAdmin } from '../support/admin.js';
import { form, FORM, start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

const HOSTILE = '"\'><img src=x onerror=alert(1)>';

onEachStore('hostile text stays text on every page', async (t) => {
  const { signIn, push, drain, api, page } = await startWithAdmin(t);
  const sub = HOSTILE;
  const claims = { sub, name: HOSTILE, email: HOSTILE, hd: HOSTILE };
  const { user } = await signIn(claims, { 'user-agent': HOSTILE });
  await push(`account-disabled:${HOSTILE}`, { sub, jti: HOSTILE });
  await drain();
  await api('POST', `/accounts/${user.id}/block`, { note: HOSTILE });

  const q = encodeURIComponent(HOSTILE);
  const account = `/accounts/${user.id}`;
  const paths = [
    `?q=${q}`,
    `/accounts?q=${q}`,
    account,
    `${account}/erase`,
    `/events?sub=${q}`,
    '/audit',
  ];
  for (const path of paths) {
    const { body, headers } = await page(path);
    t.notMatch(body, '<img', path);
    t.match(body, '&quot;&#39;&gt;&lt;img', path);
    t.match(headers['content-security-policy'], /^default-src 'none'/);
    t.notMatch(headers['content-security-policy'], /script|unsafe|http/);
  }
  t.match((await page(account)).body, 'Google sends no security events');
});

onEachStore("an account's timeline pages through sign-ins, events and actions", async (t) => {
  const { flagged, signIn, api, page } = await startWithAdmin(t);
  const { user } = await flagged({ sub: '1' });
  await signIn({ sub: '1' });
  await api('POST', `/accounts/${user.id}/revoke-sessions`);
  const titles = [];
  for (let path = `/accounts/${user.id}?limit=1`; path;) {
    const { body } = await page(path);
    titles.push(/class="timeline">.*?<strong>([^<]+)/s.exec(body)[1]);
    path = /href="\/admin([^"]+)"\s*>Next page/.exec(body)?.[1].replaceAll('&amp;', '&');
  }
  t.same(titles, ['Sessions ended', 'Signed in', 'Google: Account hijacked', 'Signed in']);
});

onEachStore('the overview counts flags, jobs and events', async (t) => {
  const { flagged, push, page } = await startWithAdmin(t);
  t.match((await page('/overview')).body, /None yet.*No event has arrived/s);
  await flagged({ sub: '1' });
  await flagged({ sub: '2' });
  await push('sessions-revoked', { sub: '3' });
  const words = (await page('/overview')).body.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ');
  t.match(words, /Open flags 2 2 high 0 medium 0 low Job backlog 1 .*Last event just now/);
  t.match(words, 'sessions-revoked 1 account-disabled 2');
});

t.test("/login has the headers that Google's button needs, and keeps to our origins", async (t) => {
  const env = {
    PUBLIC_URL: 'https://auth.example.com',
    ALLOWED_ORIGINS: 'https://app.example.com',
  };
  const { send } = await start(t, env);
  const { body, headers } = await send('GET', '/login?return_to=https://app.example.com/a');
  t.match(body, 'data-state="https://app.example.com/a"');
  t.match(body, 'data-login_uri="https://auth.example.com/tokensignin"');
  t.has(headers, {
    'cross-origin-opener-policy': 'same-origin-allow-popups',
    'referrer-policy': 'strict-origin-when-cross-origin',
  });
  for (const source of [
    'script-src https://accounts.google.com/gsi/client;',
    'frame-src https://accounts.google.com/gsi/;',
    'connect-src https://accounts.google.com/gsi/;',
    /style-src 'self' https:\/\/accounts.google.com\/gsi\/style 'nonce-[^']{24}';/,
  ]) {
    t.match(headers['content-security-policy'], source);
  }
  t.notMatch((await send('GET', '/login?return_to=https://evil.example')).body, 'evil');
});

t.test('a failed sign-in is a page for a browser and a problem for a program', async (t) => {
  const { send } = await start(t);
  const post = (headers) =>
    send('POST', '/tokensignin', { ...FORM, ...headers }, form({ credential: 'x' }));
  t.match((await post({ 'sec-fetch-dest': 'document' })).body, /<h1>.*csrf_failed/s);
  t.equal((await post({ accept: 'text/html, */*' })).json().code, 'csrf_failed');
});

t.test('no page can be framed or post elsewhere, and an https host gets HSTS', async (t) => {
  const { page, api, send } = await startWithAdmin(t, { PUBLIC_URL: 'https://auth.example.com' });
  const pages = [await page('/overview'), await send('GET', '/login')];
  for (const { headers } of [...pages, await api('GET', '/flags')]) {
    t.has(headers, { 'x-frame-options': 'DENY', 'strict-transport-security': 'max-age=31536000' });
    t.match(headers['content-security-policy'], "frame-ancestors 'none'");
  }
  t.match(pages[0].headers['content-security-policy'], "form-action 'self'; base-uri 'none'");
});
