import tap from 'tap';
import { until } from '../../scripts/harness/wait.js';
import { outcome, start } from '../support/app.js';
import { newPostgresDatabase, onEachStore } from '../support/databases.js';
import { needs } from '../support/needs.js';

onEachStore('a token from before a revocation cannot open a session', async (t) => {
  const { google, postToken, push, clock } = await start(t);
  const iat = clock.seconds();
  const attempt = async (at) =>
    outcome(await postToken(await google.idToken({ sub: '1', iat: at })));
  await push('account-disabled:hijacking', { sub: '1', iat });
  t.equal(await attempt(iat - 1), 'token_predates_revocation', 'even for a first sign-in');
  t.equal(await attempt(iat), 'token_predates_revocation', 'a tie goes to the event');
  t.equal(await attempt(iat + 1), 200);
});

onEachStore('account-enabled lifts the block and revives no session', async (t) => {
  const { signIn, push, isLive } = await start(t);
  const session = await signIn({ sub: '1' });
  await push('account-disabled', { sub: '1' });
  t.equal((await signIn({ sub: '1' })).code, 'account_blocked');
  await push('account-enabled', { sub: '1' });
  t.notOk(await isLive(session));
  t.ok(await isLive(await signIn({ sub: '1' })));
});

onEachStore('a sign-in that races an event is refused, or its session is dead', async (t) => {
  const one = await start(t);
  const { google, clock, database } = one;
  const two = await start(t, { DATABASE_URL: database }, { google, clock });
  for (let n = 0; n < 20; n++) {
    const sub = `s${n}`;
    const idToken = await google.idToken({ sub });
    const event = await google.eventToken('account-disabled:hijacking', { sub });
    const [signIn] = await Promise.all([one.postToken(idToken), two.postEvent(event)]);
    const session = signIn.json();
    t.ok(
      session.token ? !(await one.isLive(session)) : session.code === 'token_predates_revocation',
    );
  }
  await two.drain();
  t.equal(await one.count('sessions where end_reason is null'), 0);
});

tap.test(
  'on PostgreSQL, it waits for an event that has not committed',
  needs('postgres'),
  async (t) => {
    const { google, postToken, push, sql, count } = await start(t, {
      DATABASE_URL: await newPostgresDatabase(),
    });
    const idToken = await google.idToken({ sub: '1' });
    // The event stalls with its standing written, which the sign-in cannot see yet.
    await sql(`create function stall() returns trigger language plpgsql
    as 'begin perform pg_sleep(0.7); return new; end';
    create trigger stall before insert on jobs for each row execute function stall()`);
    const event = push('account-disabled:hijacking', { sub: '1' });
    await until('the stall', () =>
      count("pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()"),
    );
    t.equal(outcome(await postToken(idToken)), 'token_predates_revocation');
    await event;
  },
);
