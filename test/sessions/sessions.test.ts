import tap from 'tap';
import { until } from '../../scripts/harness/wait.js';
import { bearer, outcome, start, THROUGH_FETCH } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

onEachStore('a session is shown by bearer or cookie', async (t) => {
  const { signIn, send } = await start(t);
  const { token, user, session } = await signIn({ sub: '1', name: 'A "quoted" \\ name é😀' });
  const cookie = `g_state={"i_l":0,"i_ll":1}; riscgate_session=${token}`;
  for (const headers of [bearer(token), { authorization: `bearer ${token}` }, { cookie }]) {
    const response = await send('GET', '/session', headers);
    t.strictSame(response.json(), { user, session });
    t.equal(response.headers['cache-control'], 'no-store');
  }
  for (const headers of [{}, bearer(`${token}x`), bearer(session.id), { cookie: 'a=%' }]) {
    t.equal(outcome(await send('GET', '/session', headers)), 'invalid_session');
  }
});

onEachStore('an unsafe method on a cookie needs an allowed origin', async (t) => {
  const { signIn, send, isLive } = await start(t);
  const session = await signIn({ sub: '1' });
  const cookie = `riscgate_session=${session.token}`;
  for (const headers of [{}, { origin: 'https://evil.example' }, { origin: 'null' }]) {
    t.equal(outcome(await send('DELETE', '/session', { cookie, ...headers })), 'csrf_failed');
  }
  t.ok(await isLive(session));
  const response = await send('DELETE', '/session', { cookie, origin: 'http://localhost:3000' });
  t.equal(response.statusCode, 204);
  t.match(response.headers['set-cookie'], /^riscgate_session=; Max-Age=0/);
  t.notOk(await isLive(session));
});

onEachStore("one can list and end one's own sessions, and nobody else's", async (t) => {
  const { signIn, send, isLive } = await start(t);
  const phone = await signIn({ sub: '1' }, { 'user-agent': 'Phone' });
  const laptop = await signIn({ sub: '1' });
  const other = await signIn({ sub: '2' });
  const as = bearer(laptop.token);

  const { items } = (await send('GET', '/sessions', as)).json();
  t.equal(items.length, 2);
  t.has(items, [
    { id: laptop.session.id, current: true },
    {
      id: phone.session.id,
      current: false,
      userAgent: 'Phone',
      ip: THROUGH_FETCH ? null : '127.0.0.1',
    },
  ]);
  t.equal(outcome(await send('DELETE', `/sessions/${other.session.id}`, as)), 'not_found');
  const labelled = { ...as, 'content-type': 'text/plain' };
  t.equal(outcome(await send('DELETE', `/sessions/${phone.session.id}`, labelled)), 204);
  t.same(await Promise.all([phone, laptop, other].map(isLive)), [false, true, true]);
  t.ok((await signIn({ sub: '1' })).token, 'a plain sign-out moves no cut-off');
});

onEachStore('signing out everywhere beats a token stamped ahead of our clock', async (t) => {
  const { google, postToken, signIn, send, isLive, clock } = await start(t);
  const ahead = await google.idToken({ sub: '1', iat: clock.seconds() + 200 });
  const fast = (await postToken(ahead)).json();
  const here = await signIn({ sub: '1' });
  t.equal(outcome(await send('DELETE', '/sessions', bearer(here.token))), 204);
  t.same([await isLive(fast), await isLive(here)], [false, false]);
  t.equal(outcome(await postToken(ahead)), 'token_predates_revocation');
  clock.advance(201);
  t.ok(await isLive(await signIn({ sub: '1' })));
});

onEachStore('use holds off idle expiry, but not absolute expiry', async (t) => {
  const env = { SESSION_IDLE: '100s', SESSION_MAX_AGE: '200s' };
  const { signIn, isLive, clock, count } = await start(t, env);
  const [busy, idle] = [await signIn({ sub: '1' }), await signIn({ sub: '1' })];
  const touched = () => count(`sessions where last_seen_at = ${clock()}`);

  clock.advance(5);
  t.ok(await isLive(busy));
  await signIn({ sub: '2' });
  t.equal(await touched(), 1, 'only the new session: last-seen is written rarely');

  for (const seconds of [90, 90]) {
    clock.advance(seconds);
    t.ok(await isLive(busy));
    await until('last-seen', touched);
  }
  t.notOk(await isLive(idle));
  clock.advance(15);
  t.notOk(await isLive(busy));
});

onEachStore('the 101st live session displaces the oldest', async (t) => {
  const { google, postToken, isLive, send, count } = await start(t);
  const idToken = await google.idToken({ sub: '1' });
  const open = async () => (await postToken(idToken)).json();
  const [oldest, second] = [await open(), await open()];
  await Promise.all(Array.from({ length: 98 }, open));
  t.ok(await isLive(oldest));
  await open();
  t.same([await isLive(oldest), await isLive(second)], [false, true]);

  const [last] = await Promise.all(Array.from({ length: 10 }, open));
  t.equal((await send('GET', '/sessions', bearer(last.token))).json().items.length, 100);
  t.equal(await count("sessions where end_reason = 'displaced'"), 11);
});

onEachStore('dead sessions take no place from a live one', async (t) => {
  const { google, postToken, signIn, push, isLive, clock } = await start(t);
  const oldest = await signIn({ sub: '1' });
  const iat = clock.seconds() - 10;
  const stale = await google.idToken({ sub: '1', iat });
  await Promise.all(Array.from({ length: 99 }, () => postToken(stale)));
  await push('sessions-revoked', { sub: '1', iat });
  await signIn({ sub: '1' });
  t.ok(await isLive(oldest));
});

onEachStore('a change to SESSION_IDLE applies from the next use, up or down', async (t) => {
  const short = await start(t, { SESSION_IDLE: '15m' });
  const { clock, database, count } = short;
  const long = await start(t, { SESSION_IDLE: '8h', DATABASE_URL: database }, short);
  const idleFor = (seconds) =>
    until(
      'the write',
      () => count(`sessions where idle_until = ${clock() + seconds * 1000}`),
      5000,
    );
  const session = await short.signIn({ sub: '1' });
  clock.advance(10);
  t.ok(await long.isLive(session));
  await idleFor(8 * 3600);
  clock.advance(1200);
  t.ok(await long.isLive(session));
  await idleFor(8 * 3600);

  clock.advance(1);
  t.ok(await short.isLive(session));
  await idleFor(900);
  clock.advance(900);
  t.same([await short.isLive(session), await long.isLive(session)], [false, false]);
});

tap.test("another site's page cannot end sessions by any route", async (t) => {
  const { signIn, send, isLive } = await start(t);
  const mine = await signIn({ sub: '1' });
  const headers = { cookie: `riscgate_session=${mine.token}`, origin: 'https://evil.example' };
  for (const [method, path] of [
    ['POST', '/logout'],
    ['DELETE', `/sessions/${mine.session.id}`],
    ['DELETE', '/sessions'],
  ]) {
    t.equal((await send(method, path, headers)).statusCode, 403, path);
  }
  t.ok(await isLive(mine));
});
