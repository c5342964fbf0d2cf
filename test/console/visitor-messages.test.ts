import t from 'tap';
import { DEVICES } from '../../dist/cli/demo/examples.js';
import { adviceRows } from '../../dist/console/explanations.js';
import { html } from '../../dist/console/html.js';
import { POLICY_ROWS } from '../../dist/domain/policy.js';
import { form, FORM, start } from '../support/app.js';

const APP = 'https://app.example.com';
const WANTED = `${APP}/docs?a=1`;
const BACK = form({ return_to: WANTED });
const LOGIN = `/login?${BACK}`;
const BROWSER = { accept: 'text/html', 'sec-fetch-dest': 'document' };
const OLD_IPHONE = { accept: 'text/html,application/xhtml+xml', 'user-agent': DEVICES.phone };
const cookieOf = ({ token }) => ({ cookie: `riscgate_session=${token}` });
const plain = (markup = '') =>
  markup
    .replace(/<[^>]*>/g, '')
    .replace(/\s+/g, ' ')
    .trim();

async function open(t, env = {}) {
  const app = await start(t, { ALLOWED_ORIGINS: APP, ...env });
  const press = (credential, headers = {}) =>
    app.send(
      'POST',
      '/tokensignin',
      { ...FORM, ...BROWSER, cookie: 'g_csrf_token=a', ...headers },
      form({ credential, g_csrf_token: 'a', state: WANTED }),
    );
  return { ...app, press };
}

function shows(t, step, { statusCode, body }, [status, code, words, href]) {
  const [message, details] = body.split('<details>');
  t.strictSame(
    {
      status: statusCode,
      code: /<code>(.*?)</.exec(details)?.[1],
      href: /primary" href="(.*?)"/.exec(message)?.[1],
    },
    { status, code, href },
    step,
  );
  t.match(plain(message), words, `${step}: what happened`);
  t.notMatch(plain(message), /token|nonce|origin|KiB|route|[A-Z]_[A-Z]/i, `${step}: no jargon`);
}

t.test('each refused sign-in is told in plain words, and keeps the return URL', async (t) => {
  const { press, google, push, clock, logged } = await open(t);
  const token = await google.idToken({ sub: '1' });

  const late = await press(token, { cookie: '' });
  shows(t, 'no cookie', late, [403, 'csrf_failed', /took too long.*sign in again/, LOGIN]);
  t.equal(late.headers['set-cookie'], undefined, 'it signs nobody in');
  t.match(late.body, 'g_csrf_token must be equal', 'a developer can read the cause');
  t.match(logged(), 'no g_csrf_token cookie came');
  const second = await press(token, { cookie: 'g_csrf_token=b' });
  shows(t, 'another cookie', second, [403, 'csrf_failed', /different tab/, LOGIN]);

  const foreign = await press(await google.idToken({ sub: '1', aud: '<i>another' }));
  shows(t, 'wrong client', foreign, [401, 'invalid_token', /could not confirm/, LOGIN]);
  t.match(foreign.body, /audience check.*&lt;i&gt;another/, 'the cause is shown as text');
  shows(t, 'no token', await press(''), [400, 'invalid_request', /could not read/, LOGIN]);

  await push('sessions-revoked', { sub: '1' });
  const old = await press(token);
  shows(t, 'old', old, [401, 'token_predates_revocation', /signed out everywhere/, LOGIN]);
  await push('account-disabled', { sub: '1' });
  shows(t, 'blocked', await press(token), [403, 'account_blocked', /cannot sign in/, LOGIN]);
  clock.advance(2 * 3600);
  shows(t, 'expired', await press(token), [401, 'token_expired', /took too long/, LOGIN]);
});

t.test('so are a stale nonce, an unlisted account and the rate limit', async (t) => {
  const { press, send, google } = await open(t, {
    REQUIRE_NONCE: 'true',
    ALLOWED_EMAILS: 'listed@gmail.com',
    SIGNIN_RATE_LIMIT: '2',
  });
  const stale = await press(await google.idToken({ sub: '1', email: 'listed@gmail.com' }));
  shows(t, 'nonce', stale, [401, 'invalid_token', /open for too long/, LOGIN]);
  const outsider = await press(await google.idToken({ sub: '2' }));
  shows(t, 'not listed', outsider, [403, 'domain_not_allowed', /no access/, LOGIN]);

  const limited = [429, 'rate_limited', /Wait a minute/];
  shows(t, 'post', await press('x'), [...limited, '/login?resume=true']);
  const unread = await send('POST', '/tokensignin', { ...FORM, ...OLD_IPHONE }, 'credential=x');
  shows(t, 'an older iPhone', unread, [...limited, '/login?resume=true']);
  await send('GET', LOGIN);
  await send('GET', LOGIN);
  shows(t, '/login', await send('GET', LOGIN), [...limited, LOGIN]);
});

t.test('/login resumes only when asked, and only to an allowed origin', async (t) => {
  const { send } = await open(t);
  const state = async (path, address) => {
    const { body } = await send('GET', path, { cookie: form({ riscgate_return: address }) });
    return /data-state="(.*?)"/.exec(body)[1];
  };
  t.equal(await state('/login?resume=true', WANTED), WANTED);
  t.equal(await state('/login', WANTED), '');
  t.equal(await state('/login?resume=true', 'https://other.example/'), '');
});

t.test('signing out, the console, the proxy and wrong addresses have pages too', async (t) => {
  const { send, signIn, store, press, google } = await open(t);
  const visitor = { ...BROWSER, ...cookieOf(await signIn({ sub: '1' })) };
  const proxied = { 'x-original-url': WANTED };
  const logout = `/logout?${BACK}`;

  const elsewhere = await send('POST', logout, { ...visitor, origin: 'https://other.example' });
  shows(t, 'origin', elsewhere, [403, 'csrf_failed', /still be signed in/, logout]);
  const toEvents = `/logout?${form({ return_to: '/admin/events' })}`;
  const door = await send('GET', '/admin/events', visitor);
  shows(t, 'not an admin', door, [403, 'forbidden', /For admins only/, toEvents]);
  for (const path of ['/nowhere', '/tokensignin']) {
    const lost = await send('GET', path, BROWSER);
    shows(t, path, lost, [404, 'not_found', /no page at this address/, '/login?resume=true']);
  }
  const garbled = await send('GET', '/login%zz', BROWSER);
  shows(t, 'bad URL', garbled, [400, 'invalid_request', /could not read/, '/login?resume=true']);

  const posting = { ...BROWSER, ...proxied, 'x-forwarded-method': 'POST' };
  const signedOut = await send('GET', '/forward-auth?redirect=true', posting);
  const ourLogin = `http://localhost:3000${LOGIN}`;
  shows(t, "an app's form", signedOut, [401, 'invalid_session', /send it again/, ourLogin]);
  const mistaken = await send('GET', '/forward-auth?allowed_emails=', { ...visitor, ...proxied });
  shows(t, 'a bad list', mistaken, [400, 'invalid_request', /tell the people/, WANTED]);

  await store.close();
  const down = [503, 'store_unavailable', /on our side.*try again/];
  shows(t, 'down: sign-in', await press(await google.idToken({ sub: '1' })), [...down, LOGIN]);
  for (const [path, href] of [
    [LOGIN, LOGIN],
    [logout, logout],
    ['/admin/events', '/admin/events'],
    ['/forward-auth', WANTED],
  ]) {
    const answer = await send('GET', path, { ...visitor, ...proxied });
    shows(t, `down: ${path}`, answer, [...down, href]);
    t.equal(answer.headers['retry-after'], '5');
  }
  const script = await send('GET', '/forward-auth', { ...visitor, 'sec-fetch-dest': 'empty' });
  t.equal(script.json().code, 'store_unavailable', 'a script still gets the problem');
});

t.test('the notice at /login is the same whichever event ended the session', async (t) => {
  const { send, signIn, push, drain, sql } = await open(t);
  const session = await signIn({ sub: '1' });
  const notice = async () => {
    const { body } = await send('GET', '/login', cookieOf(session));
    return plain(/<h1>.*?role="status">(.*?)<\/div>/s.exec(body.split('g_id_onload')[0])?.[1]);
  };
  await push('sessions-revoked', { sub: '1' });
  const first = await notice();
  t.match(first, /change to your Google account.*work or school, ask its administrator/);
  t.notMatch(first, /password|hijack|suspend|keep you safe/);

  await drain();
  for (const cause of POLICY_ROWS) {
    await sql(`update sessions set end_cause = '${cause}'`);
    t.equal(await notice(), first, cause);
  }
  for (const reason of ['admin_revoked', 'app_revoked', 'revoked_all', 'displaced', 'idle']) {
    await sql(`update sessions set end_reason = '${reason}'`);
    t.equal(await notice(), '', `${reason} is not put down to Google`);
  }
});

t.test("advice is called Google's only for the events that its guide covers", async (t) => {
  const shown = (cause) => plain(html`${adviceRows(cause)}`.text);
  t.strictSame(
    POLICY_ROWS.filter((cause) => shown(cause).includes('What Google advises')),
    [
      'sessions-revoked',
      'tokens-revoked',
      'account-disabled:hijacking',
      'account-disabled:bulk-account',
      'account-disabled',
      'account-enabled',
      'account-credential-change-required',
      'token-revoked',
      'verification',
    ],
  );
  t.strictSame(
    POLICY_ROWS.filter((cause) => shown(cause) === ''),
    [],
    'each has some advice',
  );
  t.match(shown('account-disabled:hijacking'), /What riscgate advises Look at what was done/);
});
