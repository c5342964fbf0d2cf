import t from 'tap';
import { warningsAbout } from '../../dist/config/warnings.js';
import { listedEmailOf } from '../../dist/domain/account.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { fileWith } from '../support/files.js';

const gmail = (name) => ({ sub: name, email: `${name}@gmail.com` });
const staff = { sub: 'staff', email: 'staff@example.com', hd: 'example.com' };

t.test(
  'ALLOWED_EMAILS admits a vouched address in any case, a listed domain, or an admin',
  async (t) => {
    const { signIn } = await start(t, {
      ALLOWED_EMAILS: 'Kim@gmail.com partner@other.example',
      ALLOWED_HOSTED_DOMAINS: 'example.com',
      ADMIN_EMAILS: 'admin@gmail.com',
    });
    const partner = { sub: 'partner', email: 'partner@other.example' };
    for (const claims of [gmail('KIM'), gmail('admin'), staff, { ...partner, hd: 'other.example' }])
      t.ok((await signIn(claims)).token, claims.sub);
    for (const claims of [
      gmail('stranger'),
      { sub: 'kelvin', email: '\u212aim@gmail.com' },
      { sub: 'no email', email: undefined },
      partner,
      { ...partner, hd: 'other.example', email_verified: false },
    ]) {
      t.has(await signIn(claims), { status: 403, code: 'domain_not_allowed' }, claims.sub);
    }
  },
);

onEachStore(
  'taking an address off the list ends its access, even if it was the last',
  async (t) => {
    const env = { ALLOWED_HOSTED_DOMAINS: 'example.com', ADMIN_EMAILS: 'admin@gmail.com' };
    const before = await start(t, { ...env, ALLOWED_EMAILS: 'a@gmail.com b@gmail.com' });
    const sessions = await Promise.all(
      [gmail('a'), gmail('b'), staff, gmail('admin')].map((claims) => before.signIn(claims)),
    );
    const restart = (more) => start(t, { ...env, ...more, DATABASE_URL: before.database }, before);
    const live = (app) => Promise.all(sessions.map(app.isLive));

    const after = await restart({ ALLOWED_EMAILS: 'b@gmail.com' });
    t.same(await live(after), [false, true, true, true]);
    const cookie = `riscgate_session=${sessions[0].token}`;
    t.match((await after.send('GET', '/login', { cookie })).body, /no access.*g_id_signin/s);
    t.same((await live(await restart({}))).slice(0, 3), [false, false, true]);
  },
);

t.test('settings that cannot work are named at start and by doctor', async (t) => {
  const env = { PUBLIC_URL: 'http://127.0.0.1:3000', ALLOWED_HOSTED_DOMAINS: 'gmail.com' };
  const { logged, google, database } = await start(t, env);
  const doctor = await riscgate(['doctor'], { ...google.env, ...env, DATABASE_URL: database })
    .exited;
  for (const text of [logged(), doctor.stdout])
    t.match(
      text,
      /button will not work on PUBLIC_URL.*localhost:3000.*never match.*ALLOWED_EMAILS/s,
    );
  for (const [publicUrl, warnings] of [
    ['http://localhost:3000', 0],
    ['https://auth.example.com/base', 0],
    ['http://auth.example.com', 1],
    ['https://192.0.2.1', 1],
  ]) {
    t.equal(
      warningsAbout({ publicUrl, allowedHostedDomains: [], nameOf: String }).length,
      warnings,
      publicUrl,
    );
  }
});

t.test('someone who is off the list can still sign out', async (t) => {
  const app = await start(t, { ALLOWED_EMAILS: 'a@gmail.com,b@gmail.com' });
  const session = await app.signIn({ sub: '1', email: 'a@gmail.com' });
  const without = await start(
    t,
    { DATABASE_URL: app.database, ALLOWED_EMAILS: 'b@gmail.com' },
    app,
  );
  const headers = { cookie: `riscgate_session=${session.token}`, origin: app.config.publicUrl };
  t.match((await without.send('POST', '/logout', headers)).headers['set-cookie'], /Max-Age=0/);
  t.notOk(await app.isLive(session));
});

t.test('Gmail alone ignores dots and has a second domain', async (t) => {
  const list = 'annsmith@gmail.com\nb.o@googlemail.com\ncy@example.com\ndi+app@gmail.com';
  const { signIn } = await start(t, { ALLOWED_EMAILS_FILE: fileWith(list) });
  for (const [claims, admitted] of [
    [{ email: 'Ann.Smith@gmail.com' }, true],
    [{ email: 'ann.smith@googlemail.com' }, true],
    [{ email: 'bo@gmail.com' }, true],
    [{ email: 'annsmith@googlemail.com', email_verified: false }, false],
    [{ email: 'annsmith+app@gmail.com' }, false],
    [{ email: 'di@gmail.com' }, false],
    [{ email: 'c.y@example.com', hd: 'example.com' }, false],
    [{ email: 'annsmith@g.mail.com', hd: 'g.mail.com' }, false],
    [{ email: 'annsmith@gmail.com.example', hd: 'gmail.com.example' }, false],
  ]) {
    const answer = await signIn({ sub: claims.email, ...claims });
    t.equal('token' in answer, admitted, claims.email);
  }
});

t.test('a list is read through once, not at each look-up', async (t) => {
  let reads = 0;
  const list = new Proxy(['a@gmail.com', 'b@gmail.com'], {
    get(target, key) {
      reads += 1;
      return target[key];
    },
  });
  t.equal(listedEmailOf(gmail('a'), list), 'a@gmail.com', 'the first look-up');
  reads = 0;
  t.equal(listedEmailOf(gmail('b'), list), 'b@gmail.com', 'the second look-up');
  t.equal(reads, 0, 'reads in the second look-up');
});

t.test('one line at start says who can sign in, and names no address', async (t) => {
  const domain = { ALLOWED_HOSTED_DOMAINS: 'example.com', ADMIN_EMAILS: 'admin@gmail.com' };
  for (const [env, line] of [
    [{ ADMIN_EMAILS: 'admin@gmail.com' }, 'Any Google account can sign in.'],
    [domain, 'Only Workspace accounts of example.com can sign in.'],
    [{ ALLOWED_EMAILS: 'ab@gmail.com a.b@gmail.com' }, 'Only 1 listed email can sign in.'],
    [{ ...domain, ALLOWED_EMAILS: 'a@gmail.com' }, 'com and 2 listed emails (admins included)'],
  ]) {
    const { logged } = await start(t, env);
    t.match(logged(), line, line);
    t.notMatch(logged(), '@', `${line}: addresses`);
  }
});
