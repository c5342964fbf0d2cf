import pg from 'pg';
import t from 'tap';
import { touchSessions } from '../../dist/sessions/sessions.js';
import { until } from '../../scripts/harness/wait.js';
import { ADMIN, startWithAdmin } from '../support/admin.js';
import { bearer, outcome } from '../support/app.js';
import { newPostgresDatabase } from '../support/databases.js';
import { needs } from '../support/needs.js';

/** The app on PostgreSQL, where a transaction that inserts into `table` stalls before its commit. */
async function setUp(t, table) {
  const app = await startWithAdmin(t, { DATABASE_URL: await newPostgresDatabase() });
  await app.sql(`create function stall() returns trigger language plpgsql
    as 'begin perform pg_sleep(0.7); return new; end';
    create trigger stall after insert on ${table} for each row execute function stall()`);
  const sleeping = "pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()";
  return { ...app, stalled: () => until('the stall', () => app.count(sleeping)) };
}

// Each of these reads a standing and writes it back whole.
for (const [name, act] of Object.entries({
  'signing out everywhere': ({ send }, { token }) => send('DELETE', '/sessions', bearer(token)),
  "an admin's action": ({ api }, { user }) => api('POST', `/accounts/${user.id}/revoke-sessions`),
})) {
  t.test(`${name} does not undo a block that is being committed`, needs('postgres'), async (t) => {
    const app = await setUp(t, 'jobs');
    const session = await app.signIn({ sub: '1' });
    const event = app.push('account-disabled', { sub: '1' });
    await app.stalled();
    await Promise.all([act(app, session), event]);
    t.equal((await app.signIn({ sub: '1' })).code, 'account_blocked');
  });
}

t.test('of two who claim an admin email at once, the first wins', needs('postgres'), async (t) => {
  const { signIn, send, stalled } = await setUp(t, 'admins');
  const first = signIn(ADMIN);
  await stalled();
  const answers = [];
  for (const { token } of await Promise.all([first, signIn({ ...ADMIN, sub: 'second' })]))
    answers.push(outcome(await send('GET', '/admin/api/flags', bearer(token))));
  t.same(answers, [200, 'forbidden']);
});

t.test(
  'a last-seen write takes its rows in the order of their hashes',
  needs('postgres'),
  async (t) => {
    const app = await startWithAdmin(t, { DATABASE_URL: await newPostgresDatabase() });
    for (let n = 0; n < 20; n++) await app.signIn({ sub: `${n}` });
    const hashes = (await app.sql('select token_hash from sessions order by 1 desc')).map(
      (row) => row.token_hash,
    );
    const other = new pg.Client(app.database);
    await other.connect();
    t.teardown(() => other.end());
    await other.query(
      `begin; select from riscgate.sessions where token_hash = '${hashes.at(-1)}' for update`,
    );

    app.clock.advance(60);
    const touching = app.store.run(touchSessions, hashes);
    await until('the wait', () =>
      app.count("pg_stat_activity where wait_event_type = 'Lock' and datname = current_database()"),
    );
    const free = await other.query('select from riscgate.sessions for update skip locked');
    t.equal(free.rowCount, 20, 'it holds no later row while it waits for the first');
    await other.query('commit');
    await touching;
    t.equal(await app.count(`sessions where last_seen_at = ${app.clock()}`), 20);
  },
);
