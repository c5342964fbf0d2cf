import t from 'tap';
import { readSettings } from '../../dist/config/settings.js';
import { createAdminApi } from '../../dist/google/admin-api.js';
import { QUOTAS } from '../../dist/google/admin-quota.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { testClock } from '../support/app.js';
import { employee } from '../support/workspace.js';

const clock = testClock();
const faults = [];
const google = await startSimulator({
  clock,
  extend: (server) =>
    server.addHook('onRequest', async (_request, reply) => faults.shift()?.(reply)),
});
t.teardown(() => google.close());
const { workspace, adminApi } = google;
workspace.add(employee('ana'));
const env = { ...google.env, ...workspace.env() };
const apiWith = (more = {}) =>
  createAdminApi(readSettings({ ...env, ...more }), { clock, backOff: [1, 1] });

t.test('only a transient error is tried again', async (t) => {
  for (const [error, attempts, problem] of [
    ['unavailable', 3, 'unreachable'],
    ['throttled', 3, 'unreachable'],
    ['overQuota', 3, 'unreachable'],
    ['badToken', 2, 'bad_key'],
    ['noPrivilege', 1, 'no_privilege'],
    ['noReports', 1, 'no_privilege'],
    ['errorAsSuccess', 1, 'refused'],
    ['noScope', 1, 'scope'],
    ['apiOff', 1, 'api_off'],
    ['badCustomer', 1, 'wrong_customer'],
    ['noDomain', 1, 'wrong_customer'],
  ]) {
    Object.assign(adminApi, { calls: [], fail: () => error });
    await t.rejects(apiWith().users('current').next(), { problem });
    t.equal(adminApi.calls.length, attempts, error);
  }
  adminApi.fail = () => undefined;

  const api = apiWith();
  const outage = [
    (reply) => reply.code(502).type('text/html').send('<h1>Bad gateway</h1>'),
    (reply) => reply.hijack().raw.destroy(),
  ];
  for (const where of ['the token endpoint', 'the directory']) {
    faults.push(...outage);
    t.match((await api.users('current').next()).value, [{ id: 'ana' }], where);
  }
  faults.push(...outage);
  await t.rejects(api.user('ana'), { problem: 'unreachable' }, 'a look-up is retried only once');
  faults.push((reply) => reply.send('<h1>A captive portal</h1>'));
  await t.rejects(api.users('current').next(), { problem: 'refused' });
});

t.test("each of the token endpoint's refusals has its own remedy", async (t) => {
  t.teardown(() => void (adminApi.refusal = undefined));
  for (const [error, error_description, problem] of [
    ['invalid_grant', 'Invalid JWT Signature.', 'bad_key'],
    ['invalid_grant', 'Invalid JWT: Token must be a short-lived token', 'clock'],
    ['invalid_grant', 'Invalid email or User ID', 'no_such_admin'],
    ['unauthorized_client', 'Client is unauthorized to retrieve access tokens', 'no_delegation'],
    ['access_denied', 'Requested client not authorized.', 'scope'],
    ['invalid_scope', 'Invalid OAuth scope or ID token audience provided.', 'scope'],
    ['invalid_grant', 'Not a valid email.', 'no_such_admin'],
    ['invalid_grant', 'The account has been deleted', 'no_such_admin'],
    ['invalid_grant', 'Invalid grant: account not found', 'no_service_account'],
    ['access_denied', 'Account restricted', 'admin_restricted'],
    ['disabled_client', 'The OAuth client was disabled.', 'disabled_key'],
    ['deleted_client', 'The OAuth client was deleted.', 'no_service_account'],
    ['admin_policy_enforced', 'Access is blocked.', 'workspace_policy'],
  ]) {
    adminApi.refusal = { error, error_description };
    await t.rejects(apiWith().user('ana'), { problem }, error_description);
  }
});

t.test('a token is renewed in time, and delegated only when asked', async (t) => {
  const api = apiWith();
  await api.user('ana');
  t.equal(adminApi.delegate, undefined);
  clock.advance(3601);
  adminApi.calls.length = 0;
  await api.user('ana');
  t.equal(adminApi.calls.length, 1);
  await apiWith({ WORKSPACE_ADMIN_EMAIL: 'it@example.com' }).user('ana');
  t.equal(adminApi.delegate, 'it@example.com');
});

t.test("calls are held back to Google's quotas, and urgent ones go first", async (t) => {
  const most = ({ perMinute, urgentBurst }) => perMinute + urgentBurst;
  t.ok(most(QUOTAS.reports) < 250, 'the reports');
  t.ok(most(QUOTAS.reports) + most(QUOTAS.directory) < 2400, 'both APIs together');

  const api = apiWith();
  adminApi.calls.length = 0;
  const began = performance.now();
  const routine = Array.from({ length: 19 }, () => api.reports('admin', 'routine', 0).next());
  await Promise.all([...routine, api.urgently().reports('login', 'urgent', 0).next()]);
  t.ok(performance.now() - began > 4 * (60_000 / 250), 'those beyond the burst of 15 wait');
  const { searchParams } = adminApi.calls.at(-1);
  t.equal(searchParams.get('eventName'), 'routine', 'the urgent one has passed them');
  t.equal(searchParams.get('endTime'), new Date(clock()).toISOString(), 'each names its end');
});

t.test('processes that poll at once share the quota', async (t) => {
  const api = createAdminApi(readSettings(env), { clock, processes: () => 3 });
  const began = performance.now();
  await Promise.all(Array.from({ length: 6 }, () => api.reports('admin', 'X', 0).next()));
  t.ok(performance.now() - began > 3 * (60_000 / 250), 'a third of the burst passes at once');
});

t.test('a wrong setting is refused, with the reason', async (t) => {
  for (const [name, value, reason] of [
    ['WORKSPACE_CUSTOMER_ID', 'my_customer', /WORKSPACE_CUSTOMER_ID.*such as C01abc234/],
    ['WORKSPACE_ADMIN_EMAIL', 'it', /WORKSPACE_ADMIN_EMAIL/],
    ['GOOGLE_ADMIN_API_URL', `${google.url}/admin`, /must be an origin/],
    ['GOOGLE_APPLICATION_CREDENTIALS', '', /GOOGLE_APPLICATION_CREDENTIALS is not set/],
  ])
    t.throws(() => apiWith({ [name]: value }), reason);
});
