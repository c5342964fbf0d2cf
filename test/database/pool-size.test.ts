import t from 'tap';
import { loadConfig } from '../../dist/config/settings.js';
import { splitPool } from '../../dist/database/postgres/pool-sizes.js';
import { startVirtualIp } from '../../scripts/harness/virtual-ip.js';
import { sql } from '../../scripts/harness/sql.js';
import { until } from '../../scripts/harness/wait.js';
import { startWithAdmin } from '../support/admin.js';
import { start } from '../support/app.js';
import { count, newPostgresDatabase } from '../support/databases.js';
import { deploy } from '../support/deployment.js';
import { holding } from '../support/holding.js';
import { needs } from '../support/needs.js';
import { check, hijack } from '../support/past-backup.js';

const OURS = `pg_stat_activity where datname = current_database() and application_name = 'riscgate'`;
const TOO_MANY = /too many connections.*Lower DATABASE_POOL_SIZE/;

/** A database, and the URL of a role that may have only so many connections. */
async function withLimit(limit) {
  const admin = await newPostgresDatabase();
  const role = `limited_${new URL(admin).pathname.slice(1)}`;
  await sql(admin, `create role ${role} login connection limit ${limit}`);
  await sql(admin, `create schema riscgate authorization ${role}`);
  return { admin, DATABASE_URL: admin.replace('//postgres@', `//${role}@`) };
}

/** Events for one person queue for one lock, which makes a process want all its connections. */
async function burst(servers) {
  const story = async (server, n) => {
    const session = await server.signIn(`person ${n}`);
    return [session.status ?? (await server.check(session)), await server.hijack(`${n % 3}`)];
  };
  const stories = Array.from({ length: 200 }, (_, n) => story(servers[n % servers.length], n));
  return [...new Set((await Promise.all(stories)).flat())].sort();
}

t.test('every value of DATABASE_POOL_SIZE gives from 2 to 15 connections', async (t) => {
  function outcome(DATABASE_POOL_SIZE) {
    const GOOGLE_CLIENT_IDS = '1-a.apps.googleusercontent.com';
    const { databasePoolSize } = loadConfig({ GOOGLE_CLIENT_IDS, DATABASE_POOL_SIZE });
    let warned = false;
    const sizes = splitPool(databasePoolSize, { warn: () => (warned = true) });
    const total = Object.values(sizes).reduce((sum, size) => sum + size);
    return { total, warned, works: sizes.checkers > 0 && sizes.writers > 0 };
  }
  for (let total = 2; total <= 15; total++)
    t.strictSame(outcome(`${total}`), { total, warned: false, works: true }, `${total}`);
  for (const [text, total] of Object.entries({ 1: 2, 100: 15, 0: 15, '-1': 15, 2.5: 2, auto: 15 }))
    t.strictSame(outcome(text), { total, warned: true, works: true }, text);
  t.strictSame(outcome(''), { total: 15, warned: false, works: true }, 'unset');
});

t.test('DATABASE_POOL_SIZE', needs('postgres'), async (t) => {
  // Most of these wait for a time-out.
  t.jobs = 3;

  for (const [limit, DATABASE_POOL_SIZE] of [
    [20, '10'],
    [4, '2'],
  ]) {
    t.test(`two processes of ${DATABASE_POOL_SIZE} stay within ${limit}`, async (t) => {
      const { DATABASE_URL } = await withLimit(limit);
      const { run } = await deploy(t, { DATABASE_URL, DATABASE_POOL_SIZE });
      const servers = [await run(), await run()];
      t.strictSame(await burst(servers), [200, 202], 'the answers');
      for (const server of servers) t.notMatch(server.output(), TOO_MANY, 'none was refused');
    });
  }

  t.test('unset, a process that is refused a connection waits for its own', async (t) => {
    const { run } = await deploy(t, { DATABASE_URL: (await withLimit(5)).DATABASE_URL });
    const server = await run();
    t.strictSame(await burst([server]), [200, 202], 'the answers');
    t.match(server.output(), TOO_MANY, 'the log');
  });

  t.test('a start that is refused a connection names the setting', async (t) => {
    const { DATABASE_URL } = await withLimit(0);
    await t.rejects(start(t, { DATABASE_URL }), TOO_MANY);
  });

  t.test('at 2, a check waits for neither a write nor the console', async (t) => {
    const { admin, DATABASE_URL } = await withLimit(2);
    const app = await startWithAdmin(t, { DATABASE_URL, DATABASE_POOL_SIZE: '2' });
    const session = await app.signIn({ sub: '1' });
    const holder = await holding(t, admin, 'lock riscgate.events');
    const blocked = [hijack(app, '2'), app.api('GET', '/events').then((one) => one.statusCode)];
    const waiting = () => count(admin, `${OURS} and wait_event_type = 'Lock'`);
    await until('the wait', waiting);
    t.equal(await check(app, session), 200, 'the check');
    await holder.query('commit');
    t.strictSame(await Promise.all(blocked), [202, 200], 'the others were still waiting');
  });

  t.test('at 2, connections to a server that has vanished are replaced', async (t) => {
    const virtualIp = await startVirtualIp(await newPostgresDatabase());
    t.teardown(() => virtualIp.close());
    const app = await start(t, { DATABASE_URL: virtualIp.url, DATABASE_POOL_SIZE: '2' });
    const session = await app.signIn({ sub: '1' });
    virtualIp.silence();
    const during = await Promise.all([check(app, session), hijack(app, '1')]);
    t.strictSame(during, [503, 503], 'while both are silent');
    await until('an event', async () => (await hijack(app, '1')) === 202);
    t.equal(await check(app, session), 401, 'afterwards');
  });

  t.test('at 2, checks that wait for a locked table do not pile up backends', async (t) => {
    const DATABASE_URL = await newPostgresDatabase();
    const app = await start(t, { DATABASE_URL, DATABASE_POOL_SIZE: '2' });
    const session = await app.signIn({ sub: '1' });
    const holder = await holding(t, DATABASE_URL, 'lock riscgate.sessions');
    for (const round of [1, 2, 3]) t.equal(await check(app, session), 503, `check ${round}`);
    const fewEnough = until('two backends', async () => (await app.count(OURS)) <= 2, 10_000);
    await t.resolves(fewEnough, 'while the table is still locked');
    await holder.query('commit');
    t.equal(await check(app, session), 200, 'afterwards');
  });
});
