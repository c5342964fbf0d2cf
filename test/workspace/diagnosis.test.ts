import t from 'tap';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { watchdogTask } from '../../dist/stream/watchdog.js';
import { beginPoll } from '../../dist/workspace/leases.js';
import { SOURCES } from '../../dist/workspace/sources.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { API_TOKEN, startWithAdmin } from '../support/admin.js';
import { bearer } from '../support/app.js';
import { employee, startWorkspace } from '../support/workspace.js';

const metrics = async (app) => (await app.send('GET', '/metrics', bearer(API_TOKEN))).body;
const overview = async (app) => (await app.page('/overview')).body;
const refusal = (error, error_description) => ({ refusal: { error, error_description } });
const failure = (error) => ({ fail: () => error });

t.test(
  'each set-up error names its remedy in the overview, the metrics and an alert',
  async (t) => {
    const app = await startWorkspace(t);
    await app.poll();
    for (const [problem, fault, remedy] of [
      ['bad_key', refusal('invalid_grant', 'Invalid JWT Signature.'), 'Make a new one'],
      ['clock', refusal('invalid_grant', 'Token must be a short-lived token'), 'NTP'],
      ['no_such_admin', refusal('invalid_grant', 'Invalid email or User ID'), 'is nobody in'],
      ['scope', refusal('access_denied', 'Requested client not authorized.'), 'Delegate admin.'],
      ['no_delegation', refusal('unauthorized_client', 'Unauthorized'), 'numeric client ID'],
      ['scope', refusal('invalid_scope', 'Invalid OAuth scope'), 'Delegate admin.'],
      ['api_off', failure('apiOff'), 'Enable it'],
      ['scope', failure('noScope'), 'Delegate admin.'],
      ['no_privilege', failure('noPrivilege'), 'Assign the service account an admin role'],
      ['wrong_customer', failure('noDomain'), 'Copy it from Account'],
    ]) {
      Object.assign(app.adminApi, { refusal: undefined, fail: () => undefined }, fault);
      t.equal(await app.poll(), problem);
      t.ok((await overview(app)).includes(remedy), remedy);
      t.ok((await metrics(app)).includes(`riscgate_workspace_problem{problem="${problem}"} 1`));
      t.match(await app.alerts(), new RegExp(`${remedy}.*The last good poll was \\d+ \\w+ ago`));
    }
    t.match(await metrics(app), /last_good_poll_age_seconds{source="reports"} 621\n/);
    t.match(await metrics(app), 'riscgate_workspace_healthy 0');

    app.adminApi.fail = () => undefined;
    await app.poll();
    t.match(await metrics(app), 'riscgate_workspace_healthy 1');
    t.match(await overview(app), /Healthy.*Last good poll/s);
    app.clock.advance(3600);
    t.match(await overview(app), 'Make sure that a worker is running');

    app.clock.advance(3600);
    const lease = { customer: app.config.workspaceCustomerId, holder: 'doomed', duration: 5000 };
    for (const source of SOURCES) await app.store.run(beginPoll, { ...lease, source }, app.clock());
    t.match(await metrics(app), 'riscgate_workspace_healthy 0', 'polls that begin and never end');
  },
);

t.test('a company with no stream is not nagged, and one that loses its stream is', async (t) => {
  const app = await startWorkspace(t, { PUBLIC_URL: 'https://id.example.com' });
  const watch = () => watchdogTask(app.services).run(new AbortController().signal);
  await app.poll();
  for (const errors of [[], ['noPermission']]) {
    app.google.stream.errors = errors;
    await watch();
    t.notMatch(await overview(app), /stream/i);
    t.notMatch((await app.page('')).body, /stream/i);
    t.notMatch(await metrics(app), /riscgate_stream_healthy 0|stream_problem.* 1/);
    t.equal(await app.alerts(), '');
    t.notMatch(app.logged(), /unhealthy/);
    app.clock.advance(3600);
  }
  await app.sql('update streams set problem = null');
  await watch();
  t.match(await app.alerts(), 'event stream is unhealthy (unregistered)');
});

t.test("an account's page says what covers it", async (t) => {
  const app = await startWorkspace(t, { FLAG_UNKNOWN_SUBS: 'true' });
  const pageOf = async ({ user }, on = app) => (await on.page(`/accounts/${user.id}`)).body;
  const by = (what) => new RegExp(`Covered by</dt>\\s*<dd>${what}`);
  const ana = await app.hire('ana');
  const partner = await app.signIn({ sub: 'partner', email: 'p@b.example', hd: 'b.example' });
  const gmail = { sub: 'gmail', email: 'someone@gmail.com' };
  app.workspace.report('account_disabled_hijacked', 'bystander@example.com');
  await app.poll();
  t.match(await pageOf(ana), by('Polling of Google Workspace'));
  t.match(await pageOf(partner), by('Nothing'));
  t.match(await pageOf(await app.signIn(gmail)), by('Nothing'));
  const [{ account }] = await app.all('/flags');
  t.match(await pageOf({ user: account }), by('Polling'), 'someone known only from a report');
  app.adminApi.fail = () => 'apiOff';
  await app.poll();
  t.match(await pageOf(ana), 'Polling of Google Workspace is failing');

  const plain = await startWithAdmin(t);
  t.match(await pageOf(await plain.signIn(gmail), plain), by('Cross-Account Protection'));
  t.match(await pageOf(await plain.signIn(employee('ana')), plain), 'Set WORKSPACE_CUSTOMER_ID');
  t.notMatch(await metrics(plain), 'workspace_healthy');
});

t.test('doctor and workspace check', async (t) => {
  const google = await startSimulator();
  t.teardown(() => google.close());
  const { workspace, adminApi } = google;
  const app = await startWithAdmin(t, {}, { google });
  const env = { ...google.env, ...workspace.env(), DATABASE_URL: app.database };
  const cli = (...args) => riscgate(args, env).exited;
  const sessions = [];
  for (const sub of ['ana', 'bo', 'cy']) {
    workspace.add(employee(sub));
    sessions.push(await app.signIn(employee(sub)));
  }
  workspace.suspend('ana');
  workspace.report('account_disabled_hijacked', 'bo@example.com');
  const tables = ['events', 'standings', 'members', 'polls', 'jobs', 'audit', 'flags'];
  const dump = () => Promise.all(tables.map((table) => app.sql(`select * from ${table}`)));
  const before = await dump();

  const [check, doctor] = await Promise.all([cli('workspace', 'check'), cli('doctor')]);
  t.equal(check.code, 0);
  t.match(check.stdout, /suspended +ana.*would end sessions.*\n.*hijacked +bo.*flag as high\n/);
  t.match(check.stdout, '2 new findings. Nothing was changed.');
  t.same(await dump(), before);
  t.same(await Promise.all(sessions.map(app.isLive)), [true, true, true]);
  t.match(doctor.stdout, /^ok +workspace.*lists someone who has signed in.*No poll has/m);
  t.match(doctor.stdout, /^skip +stream.*need none/m);

  Object.assign(adminApi, refusal('unauthorized_client', 'Client is unauthorized'));
  for (const exit of await Promise.all([cli('workspace', 'check', '--json'), cli('doctor')]))
    t.match(exit, { code: 1, stdout: /numeric client ID.*401 unauthorized_client/ });
});
