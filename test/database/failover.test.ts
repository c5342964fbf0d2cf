import pg from 'pg';
import t from 'tap';
import { startVirtualIp } from '../../scripts/harness/virtual-ip.js';
import { startPostgres } from '../../scripts/harness/postgres.js';
import { until } from '../../scripts/harness/wait.js';
import { API_TOKEN, startWithAdmin } from '../support/admin.js';
import { bearer, start } from '../support/app.js';
import { needs } from '../support/needs.js';

const skip = needs('postgres');
const servers = skip.skip ? [] : [await startPostgres(['fsync=off'])];
t.teardown(() => Promise.all(servers.map((server) => server.stop())));

const status = async ({ send }, path, session = { token: '' }) =>
  (await send('GET', path, bearer(session.token))).statusCode;
const hijack = async ({ google, postEvent }, sub, jti = undefined) =>
  (await postEvent(await google.eventToken('account-disabled:hijacking', { sub, jti }))).statusCode;

async function behindVirtualIp(t, primary) {
  const direct = await primary.newDatabase();
  const virtualIp = await startVirtualIp(direct);
  t.teardown(() => virtualIp.close());
  return { direct, virtualIp, app: await startWithAdmin(t, { DATABASE_URL: virtualIp.url }) };
}

t.test('no answer comes from a primary that is back as a standby', skip, async (t) => {
  const [old] = servers;
  const { app, virtualIp } = await behindVirtualIp(t, old);
  const [session, bystander] = [await app.signIn({ sub: '1' }), await app.signIn({ sub: '2' })];
  t.ok(await app.isLive(session));
  const next = await old.startStandby();
  servers.unshift(next);
  await old.stop('SIGINT');
  await next.promote();
  old.follow();
  await old.start();

  for (const [path, who] of [
    ['/session', session],
    ['/readyz'],
    ['/admin/api/flags', { token: API_TOKEN }],
  ])
    t.equal(await status(app, path, who), 503, path);
  t.match((await app.send('GET', '/readyz')).json().detail, /standby/);
  t.equal(await hijack(app, '1'), 503);

  virtualIp.moveTo(next.port);
  t.equal(await hijack(app, '1'), 202);
  t.same(
    [await status(app, '/session', session), await status(app, '/session', bystander)],
    [401, 200],
  );
  t.equal(await status(app, '/readyz'), 200);
  await old.stop();
});

t.test('nor from a server that was fenced off as read-only', skip, async (t) => {
  const DATABASE_URL = await servers[0].newDatabase();
  const before = await start(t, { DATABASE_URL });
  const session = await before.signIn({ sub: '1' });
  await before.sql(
    `alter database ${new URL(DATABASE_URL).pathname.slice(1)} set default_transaction_read_only = on`,
  );
  t.equal(await status(await start(t, { DATABASE_URL }), '/session', session), 503);
});

t.test('connections to a server that has vanished are given up, and replaced', skip, async (t) => {
  const { app, virtualIp } = await behindVirtualIp(t, servers[0]);
  const subs = Array.from({ length: 20 }, (_, n) => `s${n}`);
  const [session] = await Promise.all(subs.map((sub) => app.signIn({ sub })));
  await app.isLive(session);
  virtualIp.silence();
  const during = await Promise.all([
    status(app, '/session', session),
    ...subs.map((sub) => hijack(app, sub)),
  ]);
  t.ok(during.includes(503));
  await until('an event', async () => (await hijack(app, 's0')) === 202, 20_000);
  t.equal(await status(app, '/session', session), 401);
});

t.test(
  'while the synchronous standby is away, backends stay bounded and nothing gets a 202',
  skip,
  async (t) => {
    const [primary] = servers;
    const DATABASE_URL = await primary.newDatabase();
    const app = await start(t, { DATABASE_URL });
    const session = await app.signIn({ sub: 'stays' });
    async function requireStandby(name) {
      await app.sql(`alter system set synchronous_standby_names = '${name}'`);
      await app.sql('select pg_reload_conf()');
      await app.sql('select pg_sleep(0.2)');
    }
    const ours =
      "pg_stat_activity where application_name = 'riscgate' and datname = current_database()";
    await requireStandby('absent');
    t.teardown(() => requireStandby(''));

    // A failover manager cancels the wait, which leaves that commit visible here alone.
    const first = hijack(app, 'a', 'again');
    await until('the wait', () => app.count(`${ours} and wait_event = 'SyncRep'`));
    await app.sql(`select pg_terminate_backend(pid) from ${ours} and wait_event = 'SyncRep'`);
    t.equal(await first, 503);
    await until('the commit to show', () => app.count('events'));

    const answers = [];
    for (let wave = 0; wave < 2; wave++) {
      const repeat = hijack(app, 'a', 'again');
      const events = Array.from({ length: 20 }, (_, n) => hijack(app, `s${wave}-${n}`));
      answers.push(...(await Promise.all([repeat, ...events])));
    }
    t.same(new Set(answers), new Set([503]), 'not even the repeat');
    const backends = await app.count(ours);
    t.ok(backends <= 15, `${backends} backends`);
    t.ok(await app.isLive(session), 'checks go on');

    await requireStandby('');
    await until('service', async () => (await hijack(app, 'a', 'again')) === 202);
  },
);

t.test('a lock that someone holds on our tables leaves no backends behind', skip, async (t) => {
  const app = await start(t, { DATABASE_URL: await servers[0].newDatabase() });
  const session = await app.signIn({ sub: '1' });
  const holder = new pg.Client(app.database);
  await holder.connect();
  await holder.query('begin; lock table riscgate.sessions, riscgate.streams, riscgate.events');
  const asked = Array.from({ length: 8 }, (_, n) => [
    status(app, '/session', session),
    status(app, '/readyz'),
    hijack(app, `s${n}`),
  ]);
  t.same(new Set(await Promise.all(asked.flat())), new Set([503]));
  t.ok(
    (await app.count(
      "pg_stat_activity where application_name = 'riscgate' and datname = current_database()",
    )) <= 15,
  );
  await holder.end();
  await until('service', () => app.isLive(session));
});
