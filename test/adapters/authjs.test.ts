import { setTimeout as sleep } from 'node:timers/promises';
import { decode, encode } from '@auth/core/jwt';
import t from 'tap';
import { withRiscgate } from '../../dist/adapters/authjs/index.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { reroute, visitor } from '../recipes/network.js';
import { openGate } from '../support/gate.js';
import { all, emailOf, SECRET, startApp, statuses } from './authjs-app.js';

const HIJACKING = 'account-disabled:hijacking';
const COOKIE = 'authjs.session-token';

const google = await startSimulator();
t.teardown(() => google.close());
const network = reroute(google);
let people = 0;
const newSub = () => `${++people}`;

// First, because Auth.js remembers for the whole process that it has seen an email provider.
t.test('JWT sessions with no adapter', async (t) => {
  const app = await startApp(t, google, 'jwt', { adapter: false });
  const sub = newSub();
  const holding = async (token) =>
    visitor(app.url, new Map([[COOKIE, await encode({ token, salt: COOKIE, secret: SECRET })]]));
  const older = await app.google(sub);
  const fromRecipe = await holding({ stamp: { sub, iat: 1 } });
  app.install({ endOlderSessions: true });
  const group = {
    older,
    fromRecipe,
    google: await app.google(sub),
    password: await app.password('p'),
  };
  t.strictSame(await statuses(group), { ...all(group, 200), older: 401 }, 'before');
  await app.push(HIJACKING, sub);
  t.strictSame(await statuses(group), { ...all(group, 401), password: 200 }, 'after');
  app.install({ googleSubsOf: (userId) => (userId === 'p' ? [sub] : []) });
  t.strictSame(await statuses(group).then(({ password }) => password), 401, 'with googleSubsOf');
});

for (const strategy of ['jwt', 'database']) {
  const test = (name, body) => t.test(`${name} (${strategy} sessions)`, body);
  const isJwt = strategy === 'jwt';

  test('a hijacking ends every session of that person, and no other', async (t) => {
    const app = await startApp(t, google, strategy);
    app.install();
    const [sub, second] = [newSub(), newSub()];
    const victim = {
      beforeLinking: await app.magicLink(emailOf(sub)),
      google: await app.google(sub),
      magicLink: await app.magicLink(emailOf(sub)),
      ...(isJwt && {
        password: await app.password(emailOf(sub)),
        oneTap: await app.oneTap(await google.idToken({ sub, email: emailOf(sub) })),
      }),
    };
    await app.renamedGoogle(second, await app.magicLink(emailOf(sub)));
    victim.otherGoogleAccount = await app.renamedGoogle(second);
    const others = {
      google: await app.google(newSub()),
      noGoogle: await app.magicLink('a@example.org'),
    };
    t.strictSame(await statuses(victim), all(victim, 200), 'before');

    // This route renews the cookie, so the session's start must not move with it.
    await victim.magicLink.send('/auth/session');
    await app.push(HIJACKING, sub);
    t.strictSame(await statuses(victim), all(victim, 401), 'after the 202');
    t.strictSame(await statuses(others), all(others, 200), 'bystanders');
    t.strictSame(await statuses({ again: await app.google(sub) }), { again: 200 }, 'a new sign-in');
    t.strictSame(network.refused, [], 'nothing tried to leave this machine');
  });

  test('an account that is linked later counts, even once it is unlinked', async (t) => {
    for (const hasQuery of [false, true]) {
      const app = await startApp(t, google, strategy);
      app.install(hasQuery ? { googleSubsOf: app.googleSubsOf } : {});
      const sub = newSub();
      const earlier = await app.magicLink('own@example.org');
      await app.renamedGoogle(sub, await app.magicLink('own@example.org'));
      app.data.accounts.length = 0;
      await app.push(HIJACKING, sub);
      t.strictSame(await statuses({ earlier }), { earlier: 401 }, `googleSubsOf: ${hasQuery}`);
    }
  });

  test("a link names Google's sub, whatever id the app's profile gives", async (t) => {
    const app = await startApp(t, google, strategy);
    const config = app.newConfig();
    config.providers[0].options.profile = ({ sub, email }) => ({ id: `g-${sub}`, email });
    app.use(withRiscgate(app.gate, config));
    const sub = newSub();
    await app.google(sub);
    const mail = await app.magicLink(emailOf(sub));
    await app.push(HIJACKING, sub);
    t.strictSame(await statuses({ mail }), { mail: 401 });
  });

  test('linking an account does not renew a session while its event is on the way', async (t) => {
    const app = await startApp(t, google, strategy);
    app.install();
    const sub = newSub();
    const thief = await app.google(sub);
    await sleep(1100);
    const iat = Math.floor(Date.now() / 1000);
    await sleep(1100);
    t.equal((await app.renamedGoogle(newSub(), thief)).error, null, 'the link is made');
    await app.push(HIJACKING, sub, iat);
    t.strictSame(await statuses({ thief }), { thief: 401 });
  });

  test('an ended session cannot link an account of its own', async (t) => {
    const app = await startApp(t, google, strategy);
    app.install();
    const [sub, intruders] = [newSub(), newSub()];
    const thief = await app.google(sub);
    await app.push(HIJACKING, sub);
    await app.google(intruders, thief);
    const owners = app.data.accounts.map(({ userId }) => userId);
    t.equal(new Set(owners).size, 2, 'it became a user of its own');
  });

  test('refused sign-ins reach the visitor as refusals', async (t) => {
    const gateOptions = { allowedHostedDomains: 'example.com' };
    const listed = await startApp(t, google, strategy, { gateOptions });
    listed.install();
    const member = await listed.magicLink('member@example.org');
    const outsiders = {
      redirect: await listed.google(newSub()),
      renamed: await listed.renamedGoogle(newSub()),
      oneTap: await listed.oneTap(await google.idToken({ sub: newSub() })),
    };
    const linking = await listed.google(newSub(), member);
    const errors = [...Object.values(outsiders), linking].map(({ error }) => error);
    t.strictSame(errors, Array(4).fill('AccessDenied'));
    t.strictSame(await statuses(outsiders), all(outsiders, 401));
    t.strictSame(listed.data.accounts, [], 'nothing was linked');

    const app = await startApp(t, google, strategy);
    app.install();
    const sub = newSub();
    network.whileTokenTravels = () => app.push(HIJACKING, sub);
    const late = await app.google(sub).finally(() => (network.whileTokenTravels = undefined));
    t.equal(late.error, 'AccessDenied', 'an ID token from before the event');
  });

  test('a Google session keeps its whole stamp, and concurrent sign-ins do not mix', async (t) => {
    const app = await startApp(t, google, strategy);
    app.install();
    const subs = Array.from({ length: 6 }, newSub);
    const signedIn = await Promise.all(subs.map((sub) => app.google(sub)));
    const byMail = await app.magicLink(emailOf(subs[0]));
    const checked = t.capture(app.gate, 'check', app.gate.check);
    await statuses({ ...signedIn, byMail });
    t.strictSame(
      checked().map(({ args }) => args[0].sub),
      subs,
    );

    const empty = (await openGate(t, google)).gate;
    app.use(withRiscgate(empty, app.newConfig()));
    t.strictSame(await statuses(signedIn), all(signedIn, 401), 'with a lost database');
  });

  test('someone whose Google account is closed can sign in another way', async (t) => {
    const app = await startApp(t, google, strategy);
    app.install();
    const sub = newSub();
    await app.google(sub);
    await app.push('account-purged', sub);
    await sleep(2100);
    t.equal((await app.google(sub)).error, 'AccessDenied');
    t.strictSame(await statuses({ mail: await app.magicLink(emailOf(sub)) }), { mail: 200 });
  });

  test('an outage lets no ended session in, and signs nobody out', async (t) => {
    const app = await startApp(t, google, strategy);
    app.install();
    const sub = newSub();
    const ended = { google: await app.google(sub), mail: await app.magicLink(emailOf(sub)) };
    const live = {
      google: await app.google(newSub()),
      noGoogle: await app.magicLink('a@example.org'),
    };
    await app.push(HIJACKING, sub);
    await app.inOutage(async () => {
      for (const group of [ended, live]) {
        t.strictSame(await statuses(group), all(group, 401), 'during');
        for (const person of Object.values(group))
          t.equal((await person.send('/auth/session')).text, 'null');
      }
      t.equal((await app.google(newSub())).error, 'AccessDenied', 'a sign-in');
    });
    t.match(app.errors.join(), 'A newer release', 'the cause is logged');
    t.strictSame(await statuses(live), all(live, 200), 'afterwards');
    t.strictSame(await statuses(ended), all(ended, 401), 'the ended ones, afterwards');
  });

  test('sessions from before the install', async (t) => {
    const warned = t.capture(console, 'warn');
    const app = await startApp(t, google, strategy);
    const [returning, absent] = [newSub(), newSub()];
    const older = {
      returning: await app.google(returning),
      absent: await app.google(absent),
      noGoogle: await app.magicLink('a@example.org'),
    };
    app.install();
    t.strictSame(await statuses(older), all(older, 200), 'the install signs nobody out');
    t.equal(
      warned().filter(({ args }) => /googleSubsOf or endOlderSessions/.test(args[0])).length,
      1,
    );
    await older.noGoogle.send('/auth/session');

    await app.google(returning);
    const newer = await app.magicLink('a@example.org');
    for (const sub of [returning, absent]) await app.push(HIJACKING, sub);
    t.strictSame(
      await statuses(older),
      { returning: 401, absent: 200, noGoogle: 200 },
      'by default',
    );
    app.install({ googleSubsOf: app.googleSubsOf });
    t.strictSame(
      await statuses(older),
      { returning: 401, absent: 401, noGoogle: 200 },
      'googleSubsOf',
    );
    app.install({ endOlderSessions: true });
    t.strictSame(
      await statuses({ ...older, newer }),
      { ...all(older, 401), newer: 200 },
      'the option',
    );
  });

  test('a googleSubsOf that gives no list lets nobody in', async (t) => {
    const app = await startApp(t, google, strategy);
    app.install();
    const person = await app.magicLink('a@example.org');
    for (const googleSubsOf of [
      () => undefined,
      () => [{ providerAccountId: '1' }],
      () => [null],
    ]) {
      app.install({ googleSubsOf });
      t.strictSame(await statuses({ person }), { person: 401 }, `${googleSubsOf}`);
    }
  });

  test("the app's own callbacks keep working", async (t) => {
    const app = await startApp(t, google, strategy);
    const [sub, unwanted] = [newSub(), newSub()];
    const callbacks = {
      signIn: ({ account }) => account.providerAccountId !== unwanted,
      jwt: ({ token, session }) => ({ role: token.role ?? 'member', ...session }),
      session: ({ token }) => ({ user: { role: token?.role ?? 'member' } }),
    };
    app.install({}, { callbacks });
    t.equal((await app.google(unwanted)).error, 'AccessDenied');
    const person = await app.google(sub);
    t.strictSame((await person.send('/me')).json(), { user: { role: 'member' } });
    await app.post(person, 'session', { data: { riscgate: { startedAt: Date.now() } } });
    await app.push(HIJACKING, sub);
    t.strictSame(await statuses({ person }), { person: 401 }, 'whatever they drop or copy');
  });

  test('the configuration that was given is protected too', async (t) => {
    const app = await startApp(t, google, strategy);
    const original = app.use(app.newConfig());
    withRiscgate(app.gate, withRiscgate(app.gate, original));
    const sub = newSub();
    const person = await app.google(sub);
    await app.push(HIJACKING, sub);
    t.strictSame(await statuses({ person }), { person: 401 });
  });
}

t.test("the app's own cookie name and codec keep working", async (t) => {
  const app = await startApp(t, google, 'jwt');
  const salt = 'pepper';
  const jwt = {
    encode: (parameters) => encode({ ...parameters, salt }),
    decode: (parameters) => decode({ ...parameters, salt }),
  };
  app.install({}, { jwt, cookies: { sessionToken: { name: 'sid' } } });
  const sub = newSub();
  const person = await app.google(sub);
  const token = await decode({ token: person.cookies.get('sid'), salt, secret: SECRET });
  t.equal(token.riscgate.stamp.sub, sub);
  await app.push(HIJACKING, sub);
  t.strictSame(await statuses({ person }), { person: 401 });
});

t.test('a second ID token cannot stand in for the one that the app reads', async (t) => {
  const app = await startApp(t, google, 'jwt');
  app.install();
  const sub = newSub();
  const [credential, decoy] = [
    await google.idToken({ sub }),
    await google.idToken({ sub: newSub() }),
  ];
  await app.push(HIJACKING, sub);
  for (const body of [{ decoy, credential }, { credential: [credential] }]) {
    const { location } = await app.post(visitor(app.url), 'callback/one-tap', body);
    t.match(location, 'error=AccessDenied', Object.keys(body).join());
  }
});

t.test('a column that ignores case does not let the holder drop the stamp', async (t) => {
  const app = await startApp(t, google, 'database');
  const { sessions } = app.data;
  sessions.get = (token) =>
    [...sessions.values()].find((row) => row.sessionToken.toLowerCase() === token.toLowerCase());
  app.install();
  const edited = await app.google(newSub());
  edited.cookies.set(COOKIE, edited.cookies.get(COOKIE).replace('~rg~', '~RG~'));
  app.use(withRiscgate((await openGate(t, google)).gate, app.newConfig()));
  t.strictSame(await statuses({ edited }), { edited: 401 }, 'with a lost database');
});
