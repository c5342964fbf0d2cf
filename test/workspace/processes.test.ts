import { join } from 'node:path';
import t from 'tap';
import { startSimulator } from '../../dist/testing.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { riscgate, startRiscgate } from '../../scripts/harness/riscgate.js';
import { sql } from '../../scripts/harness/sql.js';
import { until } from '../../scripts/harness/wait.js';
import { bearer } from '../support/app.js';
import { newPostgresDatabase, onEachStore } from '../support/databases.js';
import { deploy } from '../support/deployment.js';
import { needs } from '../support/needs.js';
import { employee, startWorkspace } from '../support/workspace.js';

onEachStore('one process polls, and its place survives kill -9', async (t) => {
  const { google, env, database, run, count } = await deploy(t);
  const { workspace, adminApi } = google;
  Object.assign(env, workspace.env());
  for (const sub of ['ana', 'bo']) workspace.add(employee(sub));
  const first = await run();
  const [ana, bo] = [await first.signIn('ana'), await first.signIn('bo')];
  workspace.suspend('ana');
  await until('the suspension', async () => (await first.check(ana)) === 401);

  adminApi.fail = ({ href }) => href.includes('/reports/') && 'unavailable';
  await until('a poll in progress', async () => {
    const asked = adminApi.calls.slice(-20).some(({ href }) => href.includes('hijacked'));
    return asked && count(`polls where holder is not null and name like '%hijacked%'`);
  });
  await first.stop('SIGKILL');
  adminApi.fail = () => undefined;
  // As if it stayed down for a day, with a report from the start of it.
  const day = 86_400_000;
  await sql(database, `update polls set good_at = first_at - ${day}`);
  workspace.users.get('bo').creationTime = new Date(0).toISOString();
  workspace.report('account_disabled_hijacked', 'bo@example.com', { at: Date.now() - day });

  const [second] = await Promise.all([run(), run(['worker']), run(['worker'])]);
  await until('the missed report', () => count('flags'));
  t.equal(await second.check(bo), 200, 'it is older than the session');

  // A poll's startTime follows from when the poll before it began, however late its request arrives.
  const before = adminApi.calls.length;
  const starts = await until('five more polls', () => {
    const polls = adminApi.calls.slice(before).filter(({ search }) => search.includes('hijacked'));
    const times = new Set(polls.map(({ searchParams }) => searchParams.get('startTime')));
    return times.size >= 5 && [...times].map(Date.parse);
  });
  // The first two may date from the start of a process, which does not wait out the interval.
  const gaps = [starts[3] - starts[2], starts[4] - starts[3]];
  t.ok(Math.min(...gaps) >= 1000, `they come an interval apart, not one for each process: ${gaps}`);
  t.equal(await count('events'), 2);
});

t.test('a backup and migrate-to carry the findings and the place', needs('postgres'), async (t) => {
  const app = await startWorkspace(t);
  await app.hire('ana');
  app.workspace.suspend('ana');
  await app.poll();
  const [backup, target] = [join(scratchFolder(), 'backup.db'), await newPostgresDatabase()];
  const keyless = { ...app.env, GOOGLE_APPLICATION_CREDENTIALS: 'missing.json' };
  t.match(await riscgate(['backup', backup], keyless).exited, { code: 0 });
  t.match(await riscgate(['migrate-to', target], { DATABASE_URL: backup }).exited, { code: 0 });
  for (const table of ['members', 'polls']) {
    const read = (url) => sql(url, `select * from ${table} order by 1`);
    const rows = await read(app.database);
    t.ok(rows.length > 0);
    t.same(await read(target), rows, table);
  }
});

t.test("riscgate/testing suspends an employee in a user's own test", async (t) => {
  const google = await startSimulator();
  t.teardown(() => google.close());
  google.workspace.add(employee('ana'));
  const server = await startRiscgate(['serve'], { ...google.env, ...google.workspace.env() });
  t.teardown(() => server.stop('SIGKILL'));
  const body = new URLSearchParams({ idToken: await google.idToken(employee('ana')) });
  const { token } = await (
    await fetch(`${server.url}/tokensignin`, { method: 'POST', body })
  ).json();
  const status = async () =>
    (await fetch(`${server.url}/session`, { headers: bearer(token) })).status;
  t.equal(await status(), 200);
  google.workspace.suspend('ana');
  await until('the session to end', async () => (await status()) === 401);
  t.throws(() => google.workspace.suspend('nobody'), /no user nobody/);
  t.equal((await server.stop()).code, 0);
  t.notMatch(server.output(), /stream|"level":(50|"error")/);
});

t.test('in the demo, a visitor suspends an employee and the session dies', async (t) => {
  const demo = riscgate(['demo'], { PORT: `${await reservePort()}` });
  t.teardown(() => demo.stop());
  await demo.printed('curl');
  const [, url] = /Simulator +(\S+)/.exec(demo.output());
  const row = async (response) =>
    /<strong>employee@example.com<.*?<\/tr>/s.exec(await (await response).text())[0];
  const post = (path, fields) =>
    row(fetch(url + path, { method: 'POST', body: new URLSearchParams(fields) }));
  const [, sub] = /name="sub" value="(\d+)"/.exec(await row(fetch(url)));

  t.match(await post('/phone', { sub }), />Live</);
  t.notMatch(await post('/employee', { action: 'suspend' }), '<button', 'Google would refuse them');
  await until('the session to die', async () => !/>Live</.test(await row(fetch(url))));
  await post('/employee', { action: 'restore' });
  await until('a new session', async () => />Live</.test(await post('/phone', { sub })));
});
