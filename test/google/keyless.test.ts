import { inspect } from 'node:util';
import t from 'tap';
import { loadConfig } from '../../dist/config/settings.js';
import { createAdminApi } from '../../dist/google/admin-api.js';
import { bearerTokenFor } from '../../dist/google/bearer-token.js';
import { useProxyVariables } from '../../dist/network/proxy.js';
import { newKeyFile } from '../../dist/simulator/service-account.js';
import { streamApiFor } from '../../dist/stream/registration.js';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { testClock } from '../support/app.js';
import { deploy } from '../support/deployment.js';
import { startEndpoint } from '../support/endpoint.js';
import { fileWith } from '../support/files.js';
import { ROBOT, SECRET, startKeyless } from '../support/keyless.js';

const google = await startKeyless(t);
const { url, federation, impersonation, faults, paths, endpoint } = google;
const key = JSON.parse(newKeyFile(new Map()));
const clock = testClock();
const scopes = (...names) => names.map((name) => `https://www.googleapis.com/auth/${name}`);
const envWith = (source) => ({
  ...google.env,
  GOOGLE_MANAGEMENT_CREDENTIALS: source === 'default' ? source : JSON.stringify(source),
});
const adminApi = (config) => createAdminApi(config, { clock, backOff: [1, 1] });
const adminWith = (source) => adminApi(loadConfig(envWith(source)));
const from = (credential_source) => ({ ...federation, credential_source });
const callsTo = (path) => endpoint.received.filter(({ url }) => url.startsWith(path)).length;
const asJson = { type: 'json', subject_token_field_name: 'value' };

t.beforeEach(() => {
  endpoint.received.length = 0;
  google.flavor = 'Google';
  for (const path of Object.keys(faults)) delete faults[path];
});

t.test('each source gives the stream and Workspace a token with their own scopes', async (t) => {
  for (const [name, source] of Object.entries({
    attached: 'default',
    'federation from a file': federation,
    'federation from a URL': from({ url: `${url}/identity`, format: asJson }),
    'federation from AWS': from({
      environment_id: 'aws1',
      imdsv2_session_token_url: `${url}/aws/session`,
      region_url: `${url}/aws/zone`,
      url: `${url}/aws/roles`,
      regional_cred_verification_url: `${url}/aws/verify?region={region}`,
    }),
    'impersonation by a person': impersonation,
    'impersonation by a key': { ...impersonation, source_credentials: key },
    'impersonation by a workload': {
      ...impersonation,
      source_credentials: { ...federation, service_account_impersonation_url: undefined },
    },
  })) {
    await streamApiFor(loadConfig(envWith(source)), clock).status();
    t.strictSame(
      google.scopesSeen,
      scopes('risc.configuration.readwrite', 'risc.status.readwrite', 'risc.verify'),
      `${name}: the stream`,
    );
    await adminWith(source).user('ana');
    t.strictSame(
      google.scopesSeen,
      scopes('admin.directory.user.readonly', 'admin.reports.audit.readonly'),
      `${name}: Workspace`,
    );
  }
});

t.test('a ready-made token is sent as it is, and cannot be delegated', async (t) => {
  const credentials = { kind: 'access-token', token: google.grant(['given']) };
  const config = { ...loadConfig(envWith('default')), credentials };
  await streamApiFor(config, clock).status();
  t.strictSame([google.scopesSeen, endpoint.received.length], [['given'], 1]);
  t.throws(() => adminApi({ ...config, workspaceAdminEmail: 'it@example.com' }), /only with a/);
});

t.test('a token is shared, and renewed when it is old or refused', async (t) => {
  for (const [source, path] of [
    ['default', paths.metadata],
    [federation, paths.sts],
    [impersonation, paths.oauth],
  ]) {
    const api = adminWith(source);
    await Promise.all([api.user('ana'), api.user('ana')]);
    await api.user('ana');
    const shared = callsTo(path);
    clock.advance(3500);
    await api.user('ana');
    const old = callsTo(path);
    google.granted.clear();
    await api.user('ana');
    t.strictSame({ shared, old, refused: callsTo(path) }, { shared: 1, old: 2, refused: 3 }, path);
  }
});

t.test('each failure names its remedy, and holds no credential', async (t) => {
  // Each refusal repeats the request's credentials, as a careless server might.
  const echo = ({ body, headers }) => `${headers.authorization} ${body.match(/hunter2[\w-]*/g)}`;
  const oauth = (error, words) => (request) => [
    400,
    { error, error_description: `${words} ${echo(request)}` },
  ];
  const api = (status, words) => (request) => [
    status,
    { error: { message: `${words} ${echo(request)}` } },
  ];
  const byUrl = from({ url: `${url}/identity`, format: asJson });
  const { sts, iam, metadata } = paths;
  for (const [source, path, fault, remedy, calls = 1] of [
    [federation, sts, oauth('invalid_grant', 'Stale.'), /fresh.*issuer and audience/],
    [federation, sts, oauth('invalid_target', 'No pool.'), /pool or its provider/],
    [federation, sts, oauth('unauthorized_client', 'By the attribute condition.'), /Correct the c/],
    [federation, sts, api(503, 'Down.'), /failing or out of reach.*503/, 3],
    [federation, iam, api(403, 'Denied.'), /robot@.*roles\/iam.workloadIdentityUser/],
    [federation, iam, api(403, 'The API has not been used.'), /Credentials API is off/],
    [federation, iam, api(404, 'Not found.'), /knows no service account robot@/],
    [federation, iam, api(400, 'Bad lifetime.'), /organization policy/],
    [federation, iam, () => [200, `<p>${SECRET}`], /gave no token/],
    [impersonation, iam, api(403, 'Denied.'), /roles\/iam.serviceAccountTokenCreator/],
    [impersonation, iam, api(500, 'Down.'), /failing or out of reach/, 3],
    [impersonation, paths.oauth, oauth('invalid_grant', 'invalid_rapt'), /login.*again/],
    [byUrl, '/identity', () => [403, SECRET], /answered 403.*credential_source/],
    [from({ file: `${scratchFolder()}/none` }), sts, undefined, /ENOENT.*credential_source/, 0],
    [from({ file: fileWith(SECRET), format: asJson }), sts, undefined, /format that it/, 0],
    [from({ executable: { command: '/bin/true' } }), sts, undefined, /ALLOW_EXECUTABLES/, 0],
    ['default', metadata, () => [404, SECRET], /Attach a service account/],
  ]) {
    endpoint.received.length = 0;
    faults[path] = fault;
    const error = await adminWith(source)
      .user('ana')
      .catch((error) => error);
    delete faults[path];
    t.match(error.message, remedy);
    const leaks = inspect(error, { depth: null, showHidden: true }).includes(SECRET);
    t.strictSame(
      { problem: error.problem, leaks, calls: callsTo(path) },
      { problem: 'no_token', leaks: false, calls },
      String(remedy),
    );
  }
  google.flavor = 'Another cloud';
  await t.rejects(adminWith('default').user('ana'), /metadata server, which was not found/);
});

t.test("a refusal that repeats a key's signed assertion is redacted", async (t) => {
  faults[paths.oauth] = ({ body }) => [
    400,
    { error: 'invalid_grant', error_description: new URLSearchParams(body).get('assertion') },
  ];
  const byKey = adminWith({ ...impersonation, source_credentials: key });
  await t.rejects(byKey.user('ana'), /invalid_grant \[redacted\]\)$/);
});

t.test('no call to Google quotes a credential that the answer repeats', async (t) => {
  const user = '/admin/directory/v1/users/ana';
  const stream = () => streamApiFor(loadConfig(envWith(federation)), clock).status();
  const admin = (source) => () => adminWith(source).user('ana');
  for (const [name, path, status, call] of [
    ['the stream API', '/v1beta/stream/status', 403, stream],
    ['the Admin SDK', user, 401, admin(federation)],
    ['the Admin SDK, failing', user, 503, admin(federation)],
    ['the Admin SDK, with an error as a 200', user, 200, admin(federation)],
    ["the exchange of a key's assertion", paths.oauth, 400, admin(key)],
  ]) {
    faults[path] = ({ headers, body }) => {
      const credential = headers.authorization ?? new URLSearchParams(body).get('assertion');
      return [status, { error: { message: `Not valid: ${credential}` } }];
    };
    await t.rejects(call(), /Not valid: (Bearer )?\[redacted\]/, name);
    delete faults[path];
  }
});

t.test("an impersonation file's chain of delegates reaches Google", async (t) => {
  const delegates = ['projects/-/serviceAccounts/between@project.iam.gserviceaccount.com'];
  await adminWith({ ...impersonation, delegates }).user('ana');
  const { body } = endpoint.received.find(({ url }) => url === paths.iam);
  t.strictSame(JSON.parse(body).delegates, delegates);
});

t.test('a token service that never answers is given up', async (t) => {
  const silent = await startEndpoint(t);
  silent.answer = () => undefined;
  const { credentials } = loadConfig(envWith({ ...federation, token_url: silent.url }));
  const request = { scopes: [], withKey: {}, clock, timeout: 50, retries: { waits: () => [] } };
  await t.rejects(bearerTokenFor(credentials, request)(), /out of reach \(timeout/);
});

t.test('Google is reached through the proxy, and a metadata service never is', async (t) => {
  const proxy = await startEndpoint(t);
  const tunnels = [];
  proxy.server.on('connect', (request, socket) => {
    tunnels.push(request.url);
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  useProxyVariables({ https_proxy: proxy.url, http_proxy: proxy.url, no_proxy: 'none.test' });
  t.teardown(() => useProxyVariables({ https_proxy: '', http_proxy: '', no_proxy: '' }));
  const remote = { ...federation, token_url: 'https://sts.test/v1/token' };
  await t.rejects(adminWith(remote).user('ana'), /proxy in HTTPS_PROXY failed: it answered 403/);
  t.strictSame(tunnels, Array(3).fill('sts.test:443'));

  // The proxy rules exempt loopback, so this needs another name for the stand-in.
  const host = `[::ffff:7f00:1]:${endpoint.port}`;
  await adminApi(loadConfig({ ...envWith('default'), GCE_METADATA_HOST: host })).user('ana');
  await adminWith(from({ url: `http://${host}/identity`, format: asJson })).user('ana');
  t.strictSame(proxy.received, []);
});

t.test('the commands and the server name the source, and print no credential', async (t) => {
  const deployment = await deploy(t);
  const env = {
    ...deployment.env,
    ...envWith(federation),
    GOOGLE_APPLICATION_CREDENTIALS: 'the-apps-own.json',
    GOOGLE_SDK_NODE_LOGGING: '*',
  };
  faults[paths.iam] = () => [403, { error: { message: 'Denied.' } }];
  const server = await deployment.run(['serve'], env);
  await server.printed('workloadIdentityUser');
  const [doctor, check] = await Promise.all(
    [['doctor'], ['workspace', 'check']].map((args) => riscgate(args, env).exited),
  );
  t.match(
    doctor.stdout,
    `as ${ROBOT}, by federation (GOOGLE_MANAGEMENT_CREDENTIALS). GOOGLE_APPLICATION_CREDENTIALS is not read.`,
  );
  t.match(doctor.stdout, /^fail +workspace.*workloadIdentityUser/m);
  t.match(check, { code: 1, stdout: /workloadIdentityUser/ });
  t.notMatch(server.output() + JSON.stringify([doctor, check]), SECRET);
});

t.test("Google's library is loaded only for a file with no key", async (t) => {
  // The test runner bundles the product, so this runs the build itself.
  const script = `
    import { createRequire } from 'node:module';
    import { readSettings } from './dist/config/settings.js';
    import { streamApiFor } from './dist/stream/registration.js';
    await import('./dist/wiring/open-gate.js');
    await import('./dist/workspace/poller.js');
    const config = readSettings(process.env);
    if (config.credentials) await streamApiFor(config, Date.now).status().catch(() => {});
    console.log(Object.keys(createRequire(import.meta.url).cache).some((path) => path.includes('google-auth-library')));`;
  const loaded = {};
  for (const [name, env] of Object.entries({
    none: google.env,
    key: envWith(key),
    attached: envWith('default'),
    federation: envWith(federation),
  })) {
    const options = { env: { PATH: process.env.PATH, ...env } };
    const child = startChild(process.execPath, ['--input-type=module', '-e', script], options);
    loaded[name] = (await child.exited).stdout.trim();
  }
  t.strictSame(loaded, { none: 'false', key: 'false', attached: 'false', federation: 'true' });
  t.equal(callsTo(paths.metadata), 1, 'the metadata server is asked only when it was named');
});
