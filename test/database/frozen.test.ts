// A serverless host freezes a process at any moment, and thaws it much later or never.
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { openPostgres } from '../../dist/database/postgres/driver.js';
import { Database } from '../../dist/database/sqlite/library.js';
import { prepareFile } from '../../dist/database/sqlite/open.js';
import { operations } from '../../dist/wiring/all-operations.js';
import { startVirtualIp } from '../../scripts/harness/virtual-ip.js';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { CLI, riscgate } from '../../scripts/harness/riscgate.js';
import { sql } from '../../scripts/harness/sql.js';
import { until } from '../../scripts/harness/wait.js';
import { start } from '../support/app.js';
import { count, newDatabase, newPostgresDatabase } from '../support/databases.js';
import { deploy } from '../support/deployment.js';
import { holding } from '../support/holding.js';
import { needs } from '../support/needs.js';
import { check, hijack } from '../support/past-backup.js';

const OURS = `pg_stat_activity where datname = current_database() and application_name = 'riscgate'`;
const MIGRATION_LOCK = "select pg_advisory_xact_lock(hashtextextended('riscgate migrations', 0))";
const WAITING = 'Waiting up to 30 s for a lock, in order to migrate.';
const GAVE_UP = /held a lock that the migration needs for 30 s/;

const untilBlocked = (database) =>
  until('a wait for a lock', () => count(database, `${OURS} and wait_event_type = 'Lock'`));

function recordingLog() {
  const warnings = [];
  return { warnings, warn: (_fields, message) => warnings.push(message) };
}

t.jobs = 4;

t.test('on SQLite, only a start that must migrate waits, and not for ever', async (t) => {
  const [current, empty] = [await newDatabase(t), await newDatabase(t)];
  await prepareFile(current);
  for (const path of [current, empty]) {
    const holder = new Database(path).exec('pragma journal_mode = wal; begin immediate');
    t.teardown(() => holder.close());
  }
  const log = recordingLog();
  t.equal(await prepareFile(current, log), 'current', 'with nothing to migrate');
  await t.rejects(prepareFile(empty, log), GAVE_UP, 'with something');
  t.strictSame(log.warnings, [WAITING], 'the log');
});

t.test('on PostgreSQL, the wait for a migration has a deadline', needs('postgres'), async (t) => {
  const database = await newPostgresDatabase();
  await holding(t, database, MIGRATION_LOCK);
  const log = recordingLog();
  await t.rejects(openPostgres(database, operations, log), GAVE_UP, 'the start');
  t.strictSame(log.warnings, [WAITING], 'the log');
});

t.test('a process frozen in its migration lets the next start', needs('postgres'), async (t) => {
  const { run, env, database } = await deploy(t, { DATABASE_URL: await newPostgresDatabase() });
  const holder = await holding(t, database, 'create schema riscgate');
  const frozen = riscgate(['serve'], { ...env, PORT: `${await reservePort()}` });
  t.teardown(() => frozen.stop('SIGKILL'));
  await untilBlocked(database);
  frozen.signal('SIGSTOP');
  await holder.query('rollback');

  const next = await run();
  t.equal(await next.hijack('1'), 202, 'the next process serves');
  frozen.signal('SIGCONT');
  await t.resolves(frozen.printed('riscgate is ready'), 'the first starts once thawed');
});

t.test('a usual start takes no lock, and one connection', needs('postgres'), async (t) => {
  const DATABASE_URL = await newPostgresDatabase();
  await (await openPostgres(DATABASE_URL, operations, console)).close();
  await holding(t, DATABASE_URL, MIGRATION_LOCK);
  const driver = await openPostgres(DATABASE_URL, operations, console);
  t.teardown(() => driver.close());
  const backends = () => sql(DATABASE_URL, `select pid from ${OURS}`);
  const atStart = await backends();
  await driver.catchUp([]);
  t.equal(atStart.length, 1, 'the connections after the start');
  t.strictSame(await backends(), atStart, 'the first check uses the same one');
});

t.test('requests succeed after a thaw, with every backend ended', needs('postgres'), async (t) => {
  const { run, database } = await deploy(t, { DATABASE_URL: await newPostgresDatabase() });
  const server = await run();
  const session = await server.signIn('stays');
  for (const round of [1, 2, 3]) {
    await Promise.all([server.check(session), server.hijack('warm'), server.signIn('other')]);
    server.signal('SIGSTOP');
    // These wait in their sockets, and so are read ahead of the news of the closed connections.
    const signIn = server.signIn('new').then(({ status = 200 }) => status);
    const answers = Promise.all([server.check(session), signIn, server.hijack('victim')]);
    await sleep(200);
    await sql(database, `select pg_terminate_backend(pid, 5000) from ${OURS}`);
    server.signal('SIGCONT');
    t.strictSame(await answers, [200, 200, 202], `thaw ${round}`);
  }
});

t.test(
  'work that loses its connection before a commit runs again',
  needs('postgres'),
  async (t) => {
    const DATABASE_URL = await newPostgresDatabase();
    const app = await start(t, { DATABASE_URL });
    const session = await app.signIn({ sub: '1' });
    for (const [name, request, expected] of [
      ['a check', () => check(app, session), 200],
      ['an event', () => hijack(app, '1'), 202],
    ]) {
      const holder = await holding(t, DATABASE_URL, 'lock riscgate.sessions, riscgate.events');
      const answer = request();
      await untilBlocked(DATABASE_URL);
      await app.sql(`select pg_terminate_backend(pid) from ${OURS}`);
      await holder.query('commit');
      t.equal(await answer, expected, name);
    }
    t.equal(await app.count('events'), 1, 'the event is kept once');
  },
);

t.test("a freeze is not taken for the server's silence", needs('postgres'), async (t) => {
  const { run, database } = await deploy(t, { DATABASE_URL: await newPostgresDatabase() });
  const server = await run(['serve', '--no-worker']);
  const session = await server.signIn('1');
  t.equal(await server.check(session), 200, 'before');
  const holder = await holding(t, database, 'lock riscgate.session_changes');
  const answer = server.check(session);
  await untilBlocked(database);
  server.signal('SIGSTOP');
  await sleep(4000);
  server.signal('SIGCONT');
  await sleep(200);
  await holder.query('commit');
  t.equal(await answer, 200, 'the check that was under way');
});

t.test('connections dropped unannounced in a pause are not used', needs('postgres'), async (t) => {
  const virtualIp = await startVirtualIp(await newPostgresDatabase());
  t.teardown(() => virtualIp.close());
  const { google } = await deploy(t);
  const PORT = `${await reservePort()}`;
  // While a virtual machine is paused its timers stand still, and only the wall clock moves on.
  const jump = `const { now } = Date; let by = 0; Date.now = () => now() + by;
    process.on('SIGUSR2', () => { by = 60000; console.log('thawed'); });`;
  const flags = ['--import', `data:text/javascript,${encodeURIComponent(jump)}`];
  const server = startChild(process.execPath, [...flags, CLI, 'serve', '--no-worker'], {
    cwd: scratchFolder(),
    env: { ...google.env, DATABASE_URL: virtualIp.url, PORT, PATH: process.env.PATH },
  });
  t.teardown(() => server.stop('SIGKILL'));
  await server.printed('riscgate is ready');
  const url = `http://127.0.0.1:${PORT}/risc/events`;
  t.equal(await google.push(url, 'sessions-revoked', { sub: '1' }), 202, 'before');
  virtualIp.silence();
  server.signal('SIGUSR2');
  await server.printed('thawed');
  t.equal(await google.push(url, 'sessions-revoked', { sub: '2' }), 202, 'after');
});
