// One bad item, one failing log or one large batch must not hide or delay another person's hijacking.
import t from 'tap';
import { prune } from '../../dist/jobs/prune.js';
import { readWorkspaceHealth } from '../../dist/workspace/health.js';
import { pollWorkspace } from '../../dist/workspace/poller.js';
import { until } from '../../scripts/harness/wait.js';
import { API_TOKEN } from '../support/admin.js';
import { bearer } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { employee, startWorkspace } from '../support/workspace.js';

const HIJACKED = 'account_disabled_hijacked';
const people = (count, prefix = 'p') => Array.from({ length: count }, (_, n) => `${prefix}${n}`);
const lookUps = ({ calls }) => calls.filter(({ pathname }) => /v1\/users\/./.test(pathname));
const metrics = async (app) => (await app.send('GET', '/metrics', bearer(API_TOKEN))).body;

for (const [error, problem] of [
  ['noDomain', null],
  ['badRequest', null],
  ['badCustomer', null],
  ['unavailable', 'unreachable'],
]) {
  t.test(`twelve emails whose look-up gives ${error} hide nobody`, async (t) => {
    const app = await startWorkspace(t);
    const session = await app.hire('ana');
    app.workspace.report('CHANGE_PASSWORD', 'ana@example.com');
    app.clock.advance(1);
    for (const name of people(12)) app.workspace.report('CHANGE_PASSWORD', `${name}@gone.example`);
    app.adminApi.fail = ({ pathname }) => pathname.includes('gone.example') && error;
    t.equal(await app.poll(), problem, 'the poll');
    t.equal(await app.isLive(session), false, 'the session');
  });
}

t.test('a user or a report that cannot be read hides no other', async (t) => {
  const app = await startWorkspace(t);
  const { workspace } = app;
  workspace.add(employee('odd'));
  const sessions = [await app.hire('ana'), await app.hire('bo')];
  workspace.users.get('odd').suspended = 'perhaps';
  workspace.users.get('bo').archived = true;
  for (const name of ['ana', 'odd']) workspace.report(HIJACKED, `${name}@example.com`);
  workspace.activities.at(-1).id.uniqueQualifier = 7;
  t.equal(await app.poll(), 'unreadable', 'the poll');
  t.strictSame(await Promise.all(sessions.map(app.isLive)), [false, false], 'the sessions');

  workspace.users.delete('odd');
  app.clock.advance(7 * 3600);
  await app.poll();
  t.equal(await app.poll(), null, 'the window moves past the report');
});

t.test('a report that names nobody is not passed over in silence', async (t) => {
  const app = await startWorkspace(t);
  const session = await app.hire('ana');
  for (const name of ['ana', 'bystander']) app.workspace.report(HIJACKED, `${name}@example.com`);
  app.workspace.activities.at(-1).events[0].parameters[0].name = 'renamed_parameter';
  t.equal(await app.poll(), 'unreadable', 'the poll');
  t.equal(await app.isLive(session), false, 'the session');
});

t.test('a batch of resets delays no hijacking, and health shows the backlog', async (t) => {
  const app = await startWorkspace(t);
  const { workspace, adminApi, clock } = app;
  const session = await app.hire('ana');
  await app.poll();
  // Emails that the listing lacks must be looked up one by one, which takes 100 s.
  for (const sub of people(3000)) workspace.report('CHANGE_PASSWORD', `${sub}@example.com`);
  clock.advance(1);
  const running = pollWorkspace(app.services);
  t.teardown(() => running.stop());
  await until('the batch to begin', () => lookUps(adminApi).length > 100);

  workspace.report(HIJACKED, 'ana@example.com');
  clock.advance(3);
  await until('the hijacking', async () => !(await app.isLive(session)));
  const health = await until('the backlog', async () => {
    const health = await readWorkspaceHealth(app.services);
    return health.backlog > 0 && health;
  });
  t.ok(health.backlog > 1500, 'most of the batch was still waiting');
  t.match(health, { problem: 'behind', detail: /CHANGE_PASSWORD: \d+ waiting/ }, 'health');
  t.match(await metrics(app), /workspace_healthy 0\n.*workspace_backlog \d{4}\n/s, 'the metrics');
  t.match((await app.page('/overview')).body, /\d,\d{3} still to look up/, 'the overview');
});

t.test('a large batch is resolved by one listing, and counted', async (t) => {
  const app = await startWorkspace(t);
  const session = await app.hire('ana');
  for (const sub of ['ana', ...people(600)]) {
    app.workspace.add(employee(sub));
    app.workspace.report('CHANGE_PASSWORD', `${sub}@example.com`);
  }
  t.equal(await app.poll(), null, 'the poll');
  t.equal(await app.isLive(session), false, 'the session');
  t.equal(lookUps(app.adminApi).length, 0, 'the look-ups');
  t.match(await metrics(app), 'riscgate_workspace_findings_total 601\n', 'the metrics');
});

t.test('a hijacking counts while the admin log is refused', async (t) => {
  const app = await startWorkspace(t);
  const session = await app.hire('ana');
  app.workspace.report(HIJACKED, 'ana@example.com');
  app.adminApi.fail = ({ pathname }) => pathname.endsWith('applications/admin') && 'noReports';
  t.equal(await app.poll(), 'no_privilege', 'the poll');
  t.equal(await app.isLive(session), false, 'the session');
});

t.test('a hijacking does not wait for the retries of the admin log', async (t) => {
  const app = await startWorkspace(t);
  const session = await app.hire('ana');
  app.workspace.report(HIJACKED, 'ana@example.com');
  app.adminApi.fail = ({ pathname }) => pathname.endsWith('applications/admin') && 'unavailable';
  const running = pollWorkspace(app.services);
  t.teardown(() => running.stop());
  await until('the hijacking', async () => !(await app.isLive(session)));
  t.equal(await app.count('polls where problem is not null'), 0, 'the retries were still going on');
  app.clock.advance(62);
  t.equal((await readWorkspaceHealth(app.services)).problem, 'behind', 'health, a minute later');
});

for (const withTime of [true, false]) {
  const title = `${withTime ? 'with' : 'without'} the time of the deletion`;
  async function deleteUnreported(app, sub) {
    const deletionTime = withTime ? new Date(app.clock.advance(5)).toISOString() : undefined;
    Object.assign(app.workspace.users.get(sub), { deleted: true, deletionTime });
  }

  t.test(`the manager who inherits a leaver's email is spared, ${title}`, async (t) => {
    const app = await startWorkspace(t);
    const [leaver, manager] = [await app.hire('leaver'), await app.hire('manager')];
    app.workspace.suspend('leaver');
    await deleteUnreported(app, 'leaver');
    app.workspace.users.get('manager').aliases.push('leaver@example.com');
    t.equal(await app.poll(), null, 'the poll');
    const live = { leaver: await app.isLive(leaver), manager: await app.isLive(manager) };
    t.strictSame(live, { leaver: false, manager: true });
  });

  t.test(`someone who is hijacked and then deleted is flagged, ${title}`, async (t) => {
    const app = await startWorkspace(t);
    await app.hire('ana');
    app.workspace.report(HIJACKED, 'ana@example.com');
    await deleteUnreported(app, 'ana');
    t.equal(await app.poll(), null, 'the poll');
    const flags = (await app.all('/flags')).map(({ account, severity }) => [account.sub, severity]);
    t.strictSame(flags, [['ana', 'high']]);
  });
}

t.test('a report about the next holder of an email is theirs', async (t) => {
  const app = await startWorkspace(t);
  app.workspace.add({ sub: 'leaver', email: 'next@example.com' });
  app.workspace.users.get('leaver').deleted = true;
  const session = await app.hire('next');
  app.workspace.report(HIJACKED, 'next@example.com');
  await app.poll();
  t.equal(await app.isLive(session), false);
});

t.test('a list of deleted users that holds everyone ends nobody', async (t) => {
  const app = await startWorkspace(t);
  const sessions = await Promise.all(people(20).map(app.hire));
  app.adminApi.ignoresShowDeleted = true;
  app.adminApi.fail = ({ pathname }) => /v1\/users\/./.test(pathname) && 'noUser';
  t.equal(await app.poll(), 'partial', 'the poll');
  t.strictSame(new Set(await Promise.all(sessions.map(app.isLive))), new Set([true]));
});

t.test('a 200 whose body is an error is a failed poll', async (t) => {
  const app = await startWorkspace(t);
  app.adminApi.fail = ({ pathname }) => pathname.includes('/reports/') && 'errorAsSuccess';
  t.equal(await app.poll(), 'refused');
  t.equal((await readWorkspaceHealth(app.services)).goodAt.reports, null);
});

onEachStore('with a short retention, a late report counts, and counts once', async (t) => {
  const app = await startWorkspace(t, { EVENT_RETENTION: '1h' });
  const session = await app.hire('ana');
  const at = app.clock.advance(1);
  app.clock.advance(2 * 3600);
  await app.poll();
  app.workspace.report(HIJACKED, 'ana@example.com', { at });
  await app.poll();
  t.equal(await app.isLive(session), false, 'the session');

  const later = async (hours) => {
    app.clock.advance(hours * 3600);
    await app.store.run(prune, app.config.eventRetention);
    await app.poll();
  };
  await later(3);
  t.equal(await app.count("audit where action = 'event.applied'"), 1, 'while it is read again');
  await later(5);
  await later(5);
  t.equal(await app.count('events'), 0, 'afterwards it is pruned');
});

onEachStore('an employee whom the role cannot see is shown as uncovered', async (t) => {
  const app = await startWorkspace(t);
  await app.signIn({ sub: 'partner', email: 'p@other.example', hd: 'other.example' });
  await app.hire('newcomer');
  app.adminApi.unlisted.add('newcomer');
  t.equal(await app.poll(), null, 'a partner, or a newcomer whom a look-up finds, is no gap');

  app.adminApi.unlisted.clear();
  const { user } = await app.hire('unseen');
  app.adminApi.unlisted.add('unseen');
  app.adminApi.fail = ({ pathname }) => pathname.endsWith('/unseen') && 'noPrivilege';
  t.equal(await app.poll(), 'uncovered', 'the poll');
  t.match((await app.page('/overview')).body, 'At least 1 account, such as the sub unseen');
  t.match((await app.page(`/accounts/${user.id}`)).body, /Covered by<\/dt>\s*<dd>Nothing/);
  t.match(await app.alerts(), '(uncovered)', 'the alert');

  await app.api('POST', `/accounts/${user.id}/revoke-sessions`, {});
  t.equal(await app.poll(), null, 'once their sessions have ended');
});

onEachStore('when many are missing from a listing, nobody is looked up', async (t) => {
  const app = await startWorkspace(t, { SIGNIN_RATE_LIMIT: '0' });
  const subs = people(40);
  await Promise.all(subs.map(app.hire));
  await app.poll();
  for (const sub of subs) app.adminApi.unlisted.add(sub);
  t.equal(await app.poll(), 'partial', 'the poll');
  t.equal(lookUps(app.adminApi).length, 0, 'the look-ups');
});

onEachStore('after an upgrade, each report is read from where 0.1.0 stopped', async (t) => {
  const app = await startWorkspace(t);
  const session = await app.hire('ana');
  const stopped = app.clock.advance(1);
  const name = `reports ${app.config.workspaceCustomerId}`;
  await app.sql(`insert into polls (name, lease_until, first_at, last_at, good_at)
    values ('${name}', 0, 0, ${stopped}, ${stopped})`);
  app.workspace.report(HIJACKED, 'ana@example.com');
  app.clock.advance(86_400);
  t.equal(await app.isLive(session), true, 'before the poll');
  t.equal(await app.poll(), null, 'the poll');
  t.equal(await app.isLive(session), false, 'after it');
});
