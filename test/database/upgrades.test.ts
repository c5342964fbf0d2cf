// This build plays the previous release. The next one is a copy of it with a made-up migration.
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import t from 'tap';
import { readMigrations } from '../../dist/database/migrations.js';
import { serveFrom } from '../../scripts/harness/build.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { sql } from '../../scripts/harness/sql.js';
import { startTraffic } from '../../scripts/harness/traffic.js';
import { until } from '../../scripts/harness/wait.js';
import { newPostgresDatabase, onEachStore } from '../support/databases.js';
import { deploy } from '../support/deployment.js';
import { holding } from '../support/holding.js';
import { needs } from '../support/needs.js';

// The busiest tables, in the reverse of the order in which a sign-in takes them.
const ADDITIONS = [
  'create table riscgate.made_up (id text primary key)',
  'insert into riscgate.made_up select id from riscgate.accounts',
  'alter table riscgate.sessions add column made_up text',
  "alter table riscgate.accounts add column made_up text default 'x' not null",
  'alter table riscgate.standings add column made_up integer',
  'create index accounts_by_made_up on riscgate.accounts (made_up)',
];
const RENAMING = [
  '-- BREAKING: made up.\nalter table riscgate.sessions rename column ip to made_up',
  'alter table riscgate.standings add column made_up integer',
];
const RIGHT_ANSWERS = ['check 200', 'check after the event 401', 'event 202', 'sign-in 200'];

function nextRelease(statements) {
  const build = scratchFolder();
  for (const name of ['dist', 'drizzle', 'package.json'])
    cpSync(name, join(build, name), { recursive: true });
  symlinkSync(resolve('node_modules'), join(build, 'node_modules'));
  for (const [dialect, schema] of Object.entries({ sqlite: '', postgres: 'riscgate.' })) {
    const path = (file) => join(build, 'drizzle', dialect, file);
    const journal = JSON.parse(readFileSync(path('meta/_journal.json'), 'utf8'));
    journal.entries.push({ tag: 'made_up', when: journal.entries.at(-1).when + 1 });
    writeFileSync(path('meta/_journal.json'), JSON.stringify(journal));
    const text = statements.join(';\n--> statement-breakpoint\n');
    writeFileSync(path('made_up.sql'), text.replaceAll('riscgate.', schema));
  }
  return build;
}

async function startNextRelease(t, statements, env) {
  const server = await serveFrom(nextRelease(statements), env);
  t.teardown(() => server.stop('SIGKILL'));
  return server;
}

const kindsOf = ({ answers }) => Object.keys(answers).sort();

onEachStore('a migration that only adds leaves the previous release serving', async (t) => {
  const { run, env, google, count, database } = await deploy(t);
  const previous = await run();
  const session = await previous.signIn('1');
  const traffic = startTraffic(previous.url, google);
  await traffic.served(20);
  const next = await startNextRelease(t, ADDITIONS, env);
  await traffic.served(20);
  t.strictSame(kindsOf(await traffic.stop()), RIGHT_ANSWERS, 'no request failed');
  t.ok((await count('made_up')) > 20, 'the migration ran');
  t.notMatch(previous.output(), /"level":50/, 'the previous release logged no error');

  const restarted = await run();
  t.equal(await restarted.check(session), 200, 'the previous release starts again');
  await google.push(`${next.url}/risc/events`, 'sessions-revoked', { sub: '1' });
  t.equal(await previous.check(session), 401, 'it sees an event that the next release took');
  const doctor = await riscgate(['doctor'], env).exited;
  t.match(doctor.stdout, /ok +database +A newer release has added to it/, 'doctor');

  if (database.startsWith('postgres')) return;
  const copy = await riscgate(['migrate-to', 'postgres://127.0.0.1:1/none'], env).exited;
  t.match(copy, { code: 1, stderr: /would not copy all of it/ }, 'migrate-to');
});

onEachStore('a migration that is marked as breaking makes it step aside', async (t) => {
  const { run, env, google } = await deploy(t);
  const previous = await run();
  const session = await previous.signIn('1');
  const traffic = startTraffic(previous.url, google);
  await traffic.served(20);
  const next = await startNextRelease(t, RENAMING, env);
  await traffic.served(20);
  const kinds = kindsOf(await traffic.stop());
  const answered = kinds.filter((kind) => !kind.endsWith(' 503'));
  t.strictSame(answered, RIGHT_ANSWERS, 'each answer was right, or a 503');
  t.equal(await previous.check(session), 503, 'a check afterwards');
  t.equal((await fetch(`${previous.url}/readyz`)).status, 503, 'its readiness');
  const headers = { authorization: `Bearer ${session.token}` };
  t.equal((await fetch(`${next.url}/session`, { headers })).status, 200, 'the next release');
  const restart = await riscgate(['serve'], env).exited;
  t.match(restart, { code: 1, stderr: /from a newer release/ }, 'a new start');
});

for (const [kind, statements] of Object.entries({ compatible: ADDITIONS, breaking: RENAMING })) {
  t.test(`a ${kind} migration gives way, and tries again`, needs('postgres'), async (t) => {
    const DATABASE_URL = await newPostgresDatabase();
    const { run, env, google, count } = await deploy(t, { DATABASE_URL });
    const previous = await run();
    const holder = await holding(t, DATABASE_URL, 'select from riscgate.standings');
    const starting = startNextRelease(t, statements, env);
    await until('the migration to wait', () =>
      count(
        'pg_locks where not granted and database = (select oid from pg_database where datname = current_database())',
      ),
    );

    const traffic = startTraffic(previous.url, google);
    await traffic.served(16);
    t.strictSame(kindsOf(await traffic.stop()), RIGHT_ANSWERS, 'requests while it is held up');
    // The holder now wants a table that the migration takes first.
    await t.resolves(holder.query('select from riscgate.sessions; commit'), 'no deadlock');
    await t.resolves(starting, 'the migration ends');
  });
}

// Such a lock would defeat every attempt of a migration that needs it, for as long as traffic lasts.
t.test(
  'a check that waits for a migration holds no lock meanwhile',
  needs('postgres'),
  async (t) => {
    const DATABASE_URL = await newPostgresDatabase();
    const { run, count } = await deploy(t, { DATABASE_URL });
    const server = await run(['serve', '--no-worker']);
    const session = await server.signIn('1');
    const locks = `pg_locks where database = (select oid from pg_database where datname = current_database())`;
    // PostgreSQL takes its locks by another route once it has cached a statement's plan.
    for (const earlierChecks of [0, 20]) {
      for (let done = 0; done < earlierChecks; done++) await server.check(session);
      const holder = await holding(t, DATABASE_URL, 'lock table riscgate.riscgate_migrations');
      const checking = server.check(session);
      await until('the check to wait', () => count(`${locks} and not granted`));
      const held = await count(`${locks} and relation = 'riscgate.session_changes'::regclass`);
      await holder.query('commit');
      const status = await checking;
      t.strictSame({ held, status }, { held: 0, status: 200 }, `after ${earlierChecks} checks`);
    }
  },
);

onEachStore('a database that has gone back to 0.1.0 is named as the cause', async (t) => {
  const { run, database } = await deploy(t);
  const server = await run();
  await sql(database, 'delete from riscgate_migrations where breaking');
  await sql(database, 'alter table riscgate_migrations drop column breaking');
  t.match(await server.signIn('1'), { status: 503, detail: /gone back to an older release/ });
});

const ONLY_ADDS = [
  /^CREATE (TABLE|INDEX) /i,
  /^ALTER TABLE \S+ ADD (?!CONSTRAINT|.*(UNIQUE|CHECK))(?!(?!.*DEFAULT).*NOT NULL)/is,
];

function needsMark(statements) {
  const code = statements.map((statement) => statement.replace(/^\s*--.*$/gm, '').trim());
  const newTables = code.map((statement) => /^CREATE TABLE (\S+)/i.exec(statement)?.[1]);
  return code.filter((statement) => {
    const filled = /^INSERT INTO (\S+)/i.exec(statement)?.[1];
    return filled ? !newTables.includes(filled) : !ONLY_ADDS.some((form) => form.test(statement));
  });
}

t.test('a migration that does more than add is marked as breaking', async (t) => {
  t.strictSame(needsMark(ADDITIONS), [], 'additions pass');
  const others = [
    'ALTER TABLE a RENAME COLUMN b TO c',
    'ALTER TABLE a ADD b text NOT NULL',
    'CREATE UNIQUE INDEX b ON a (b)',
    'INSERT INTO a VALUES (1)',
    'UPDATE a SET b = 1',
    'DROP TABLE a',
  ];
  t.strictSame(needsMark(others), others, 'other changes do not');

  for (const dialect of ['sqlite', 'postgres']) {
    const migrations = readMigrations(dialect);
    const stamps = migrations.map(({ stamp }) => stamp);
    t.strictSame(stamps, stamps.toSorted(), `${dialect}: the stamps rise`);
    // Those before the first mark are older than every release that reads marks.
    const marked = migrations.slice(migrations.findIndex(({ breaking }) => breaking));
    const compatible = marked.filter(({ breaking }) => !breaking);
    t.strictSame(
      compatible.flatMap(({ statements }) => needsMark(statements)),
      [],
      dialect,
    );
  }
});

t.test('the version is in the start-up log, the metrics and doctor', async (t) => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  const APP_API_TOKEN = 'an-app-api-token-of-32-characters!';
  const { run, env } = await deploy(t, { APP_API_TOKEN });
  const [server, worker] = [await run(), await run(['worker'])];
  t.match(server.output(), `"version":"${version}"`, 'serve');
  t.match(worker.output(), `"version":"${version}"`, 'worker');
  const headers = { authorization: `Bearer ${APP_API_TOKEN}` };
  const metrics = await (await fetch(`${server.url}/metrics`, { headers })).text();
  t.match(metrics, `\nriscgate_build_info{version="${version}"} 1\n`, 'the metrics');
  const text = await riscgate(['doctor'], env).exited;
  t.match(text.stdout, `This is riscgate ${version}.`, 'doctor');
  const json = await riscgate(['doctor', '--json'], env).exited;
  t.equal(JSON.parse(json.stdout).version, version, 'doctor --json');
});
