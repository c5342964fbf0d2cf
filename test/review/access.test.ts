import t from 'tap';
import { createServer } from '../../dist/wiring/standalone-server.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { ADMIN, API_TOKEN, startWithAdmin } from '../support/admin.js';
import { bearer, outcome, start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

const tryFlags = async ({ send }, { token }) =>
  outcome(await send('GET', '/admin/api/flags', bearer(token)));

t.test('every admin route is shut to strangers, users and forged posts', async (t) => {
  const app = await startWithAdmin(t, { ALLOWED_ORIGINS: 'https://app.example.com' });
  const routes = [];
  const server = createServer(app.services, app.services.log);
  server.addHook('onRoute', ({ method, url }) => routes.push({ method, url }));
  await server.ready();
  const adminRoutes = routes.filter(({ url }) => url.startsWith('/admin'));
  t.ok(adminRoutes.length > 30, `${adminRoutes.length} routes`);

  const user = await app.signIn({ sub: 'user' });
  const admin = await app.signIn(ADMIN);
  const audited = await app.count('audit');
  for (const { method, url } of adminRoutes) {
    const path = url.replace(':id', user.user.id).replace(':action', 'block');
    const ask = async (headers) => (await app.send(method, path, headers)).statusCode;
    const stranger = url.startsWith('/admin/api') ? 401 : 303;
    const answers = [
      await ask({}),
      await ask(bearer(`${API_TOKEN}x`)),
      await ask(bearer(user.token)),
    ];
    t.same(answers, [stranger, stranger, 403], `${method} ${url}`);
    if (method === 'GET' || method === 'HEAD') continue;
    const cookie = `riscgate_session=${admin.token}`;
    for (const origin of ['https://evil.example', 'https://app.example.com', 'null', '']) {
      t.equal(await ask({ cookie, origin }), 403, `${method} ${url} from "${origin}"`);
    }
  }
  t.equal(await app.count('audit'), audited);
  t.equal((await app.send('GET', '/%61dmin/api/flags')).statusCode, 401);
});

t.test('with nothing set, the door stays shut', async (t) => {
  const app = await start(t);
  t.equal(await tryFlags(app, await app.signIn(ADMIN)), 'forbidden');
  for (const token of ['', 'undefined']) t.equal(await tryFlags(app, { token }), 'invalid_session');
});

onEachStore('an admin needs an email that Google vouches for, in any letter case', async (t) => {
  const app = await startWithAdmin(t, { ADMIN_EMAILS: 'ok@example.com' });
  const as = async (claims) =>
    tryFlags(app, await app.signIn({ email: 'ok@example.com', ...claims }));
  t.equal(await as({ sub: '1' }), 'forbidden');
  t.equal(await as({ sub: '2', hd: 'example.com', email_verified: false }), 'forbidden');
  t.equal(await as({ sub: '3', hd: 'example.com', email: 'o\u212a@example.com' }), 'forbidden');
  t.equal(await as({ sub: '4', hd: 'example.com', email: 'OK@Example.com' }), 200);
});

onEachStore('the email stays with the first sub until it is rebound', async (t) => {
  const app = await startWithAdmin(t);
  const first = await app.signIn(ADMIN);
  const heir = await app.signIn({ ...ADMIN, sub: 'heir' });
  t.same([await tryFlags(app, heir), await tryFlags(app, first)], ['forbidden', 200]);

  const env = { ...app.google.env, DATABASE_URL: app.database, ADMIN_EMAILS: ADMIN.email };
  const admin = (...args) => riscgate(['admin', ...args], env).exited;
  await app.signIn({ sub: 'other' });
  t.match(await admin('rebind', ADMIN.email, 'other'), { code: 1, stderr: /No account/ });
  t.has(await admin('rebind', 'ADMIN@example.com', 'heir'), { code: 0 });
  t.same([await tryFlags(app, heir), await tryFlags(app, first)], [200, 'forbidden']);
  const { admins } = JSON.parse((await admin('list', '--json')).stdout);
  t.same(admins, [{ email: ADMIN.email, sub: 'heir' }]);
});

t.test('the role follows the setting, the profile and security events', async (t) => {
  const before = await start(t);
  const session = await before.signIn(ADMIN);
  const { google, clock, database } = before;
  const app = await startWithAdmin(t, { DATABASE_URL: database }, { google, clock });
  t.match(
    (await app.send('GET', '/admin/api/flags', bearer(session.token))).json(),
    { code: 'forbidden', detail: /sign in with Google again/ },
    'a session from before the setting',
  );
  await app.signIn(ADMIN);
  t.equal(await tryFlags(app, session), 200);
  t.equal(await tryFlags(before, session), 'forbidden');

  await app.signIn({ ...ADMIN, email: 'renamed@example.com' });
  t.equal(await tryFlags(app, session), 'forbidden');
  await app.signIn(ADMIN);
  await app.push('account-disabled:hijacking', ADMIN);
  t.equal(await tryFlags(app, session), 'invalid_session');
});

onEachStore('only a fresh sign-in binds the role', async (t) => {
  const before = await start(t);
  const { google, clock, database } = before;
  const names = ['session', 'used', 'superseded', 'overtaken', 'stale'];
  const ADMIN_EMAILS = names.map((name) => `${name}@example.com`).join();
  const app = await startWithAdmin(t, { DATABASE_URL: database, ADMIN_EMAILS }, { google, clock });
  const now = clock.seconds();
  const holder = (who, name, age) => ({
    ...ADMIN,
    sub: `${who} ${name}`,
    email: `${name}@example.com`,
    iat: now - age,
  });

  const session = await before.signIn(holder('old', 'session', 60));
  await app.send('GET', '/login', bearer(session.token));
  t.equal(await tryFlags(app, session), 'forbidden', 'an old session');
  await before.signIn(holder('old', 'used', 60));
  await before.signIn({ ...holder('old', 'superseded', 30), email: 'renamed@example.com' });
  await before.signIn({ ...holder('new', 'overtaken', 30), email: 'Overtaken@example.com' });
  for (const name of names.slice(1)) {
    const replayed = await app.signIn(holder('old', name, name === 'stale' ? 601 : 60));
    t.equal(await tryFlags(app, replayed), 'forbidden', `a token that is ${name}`);
  }
  t.equal(await app.count('admins'), 0);

  await app.signIn({ sub: 'namesake', name: 'session@example.com', iat: now + 60 });
  for (const name of names) {
    t.equal(await tryFlags(app, await app.signIn(holder('new', name, 10))), 200, name);
  }
});
