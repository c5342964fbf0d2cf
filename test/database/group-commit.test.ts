import pg from 'pg';
import t from 'tap';
import { until } from '../../scripts/harness/wait.js';
import { start } from '../support/app.js';
import { newPostgresDatabase, onEachStore } from '../support/databases.js';
import { needs } from '../support/needs.js';

const subs = (count) => Array.from({ length: count }, (_, n) => `${n}`);

async function burst({ google, postEvent }, people, type = 'account-disabled:hijacking') {
  const tokens = await Promise.all(people.map((sub) => google.eventToken(type, { sub })));
  return tokens.map(async (token) => (await postEvent(token)).statusCode);
}

t.test('on PostgreSQL', needs('postgres'), async (t) => {
  const app = await start(t, { DATABASE_URL: await newPostgresDatabase() });

  t.test('a burst shares commits', async (t) => {
    t.same(new Set(await Promise.all(await burst(app, subs(100)))), new Set([202]));
    const [{ commits }] = await app.sql(
      'select count(distinct xmin::text)::int as commits from standings',
    );
    t.ok(commits < 50, `${commits} commits`);
  });

  t.test('a write that fails takes no neighbour with it', async (t) => {
    await app.sql("alter table events add check (sub <> 'bad')");
    t.same(await Promise.all(await burst(app, ['a', 'bad', 'b', 'c'])), [202, 503, 202, 202]);
    t.equal(await app.count("events where sub in ('a', 'b', 'c')"), 3);
  });

  t.test('nor does one that waits for a lock hold them up', async (t) => {
    const holder = new pg.Client(app.database);
    await holder.connect();
    await holder.query("select pg_advisory_lock(hashtextextended('riscgate sub held', 0))");
    const [held, ...others] = await burst(app, ['held', 'd', 'e']);
    t.same(await Promise.all(others), [202, 202]);
    t.equal(await app.count("events where sub = 'held'"), 0);
    await holder.end();
    t.equal(await held, 202);
  });

  t.test('writes to one person in one commit do not undo each other', async (t) => {
    const kinds = ['sessions-revoked', 'account-disabled', 'sessions-revoked', 'sessions-revoked'];
    const tokens = await Promise.all(
      kinds.map((kind) => app.google.eventToken(kind, { sub: 'one' })),
    );
    await Promise.all(tokens.map((token) => app.postEvent(token)));
    t.equal((await app.signIn({ sub: 'one' })).code, 'account_blocked');
  });
});

onEachStore("an event does not wait behind one person's many sign-ins", async (t) => {
  const app = await start(t);
  const event = await app.google.eventToken('sessions-revoked', { sub: 'other' });
  const token = await app.google.idToken({ sub: 'eager' });
  const run = t.capture(app.store, 'run', app.store.run);
  let answered = 0;
  const rush = subs(300).map(() => app.postToken(token).then(() => answered++));
  await until('the first sign-in', () => answered > 0);
  t.equal((await app.postEvent(event)).statusCode, 202);
  const ahead = run()
    .map(({ args }) => args[0].name)
    .indexOf('receiveEvents');
  t.ok(ahead > 0 && ahead < 250, `${ahead} writes went first`);
  await Promise.all(rush);
});
