import t from 'tap';
import { getRiscgate, refreshTokenKeys } from '../../dist/index.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { sql } from '../../scripts/harness/sql.js';
import { until } from '../../scripts/harness/wait.js';
import { API_TOKEN } from '../support/admin.js';
import { bearer } from '../support/app.js';
import { count, newDatabase, onEachStore } from '../support/databases.js';
import { startEndpoint, WEBHOOK_SECRET } from '../support/endpoint.js';
import { openGate, post, recordingLogger } from '../support/gate.js';
import { employee, startWorkspace } from '../support/workspace.js';

const google = await startSimulator();
t.teardown(() => google.close());

/** A serverless gate. `push` gives the messages that came by the time its work had settled. */
async function listening(t, options = {}) {
  const [messages, handed] = [[], []];
  const opened = await openGate(t, google, {
    worker: true,
    waitUntil: (work) => handed.push(work),
    onMessage: (message) => void messages.push(message),
    ...options,
  });
  async function push(event, about) {
    await opened.gate.fetch(post('/risc/events', await google.eventToken(event, about)));
    await Promise.all(handed.splice(0));
    return messages.splice(0);
  }
  return { ...opened, messages, push };
}

const receivedIn = (messages) =>
  messages.filter(({ type }) => type === 'event.received').map(({ data }) => data);

onEachStore('the app is told of every event, once, under waitUntil', async (t) => {
  const { gate, push } = await listening(t);
  const { user } = await gate.admit(await google.idToken({ sub: '1' }));
  const iat = Math.floor(Date.now() / 1000);
  const nothing = {
    reason: null,
    state: null,
    tokenKey: null,
    endSessions: false,
    signIn: 'keep',
    flag: null,
  };
  const occurredAt = new Date(iat * 1000).toISOString();
  const known = { sub: '1', accountId: user.id };
  const nobody = { sub: null, accountId: null };
  const [tokenKey] = await refreshTokenKeys('1//0g-a-refresh-token-of-some-length');
  const cases = [
    [
      'account-disabled:hijacking',
      known,
      { type: 'account-disabled', reason: 'hijacking', endSessions: true, flag: 'high' },
    ],
    ['account-enabled', known, { signIn: 'unblock' }],
    ['tokens-revoked', { sub: '2', accountId: null }, { endSessions: true }],
    ['verification', nobody, { state: 'a test' }, { state: 'a test' }],
    [
      'token-revoked',
      nobody,
      { tokenKey },
      { refreshToken: '1//0g-a-refresh-token-of-some-length' },
    ],
    ['sessions-revoked', nobody, {}],
  ];
  for (const [jti, about, expected, more] of cases) {
    const event = { jti, iat, sub: about.sub ?? undefined, ...more };
    const data = { jti, type: jti, occurredAt, ...nothing, ...about, ...expected };
    t.strictSame(receivedIn(await push(jti, event)), [data], jti);
    t.strictSame(await push(jti, event), [], `${jti}, repeated`);
  }
});

t.test('onMessage and a webhook get the same messages', async (t) => {
  const endpoint = await startEndpoint(t);
  const { push } = await listening(t, { webhookUrl: endpoint.url, webhookSecret: WEBHOOK_SECRET });
  const byType = (a, b) => a.type.localeCompare(b.type);
  const messages = (await push('account-disabled', { sub: '1' })).sort(byType);
  t.equal(messages.length, 3);
  t.strictSame(endpoint.received.map(({ body }) => JSON.parse(body)).sort(byType), messages);
});

t.test('a message that onMessage throws at is on the console, and is tried again', async (t) => {
  let isBroken = true;
  const heard = [];
  async function onMessage({ type }) {
    if (isBroken) throw new Error(`no <b>table</b> for ${'k'.repeat(40)}`);
    heard.push(type);
  }
  const { gate, push, databaseUrl, logged } = await listening(t, {
    onMessage,
    adminApiToken: API_TOKEN,
  });
  await push('verification');
  const request = new Request('http://localhost/admin/webhooks', { headers: bearer(API_TOKEN) });
  const page = await (await gate.fetch(request)).text();
  t.match(page, 'onMessage threw: no &lt;b&gt;table&lt;/b&gt; for …', 'the page has the cause');
  t.notMatch(logged(), 'table', "the log has none of the app's words");

  isBroken = false;
  await sql(databaseUrl, 'update jobs set run_at = 1');
  await gate.drain();
  t.strictSame([heard, await count(databaseUrl, 'jobs')], [['event.received'], 0]);
});

t.test('an onMessage that never ends holds no caller', async (t) => {
  const onMessage = () => new Promise(() => undefined);
  const { gate, databaseUrl } = await listening(t, { onMessage, worker: false });
  await gate.revoke('1');
  t.strictSame(await gate.drain({ timeout: 1000 }), { done: false });
  t.equal(await count(databaseUrl, 'jobs where failures = 1'), 1);
});

t.test('the latest onMessage hears of a revoke-all from the command line', async (t) => {
  const databaseUrl = await newDatabase(t);
  const heard = [];
  const options = { env: google.env, databaseUrl, logger: recordingLogger() };
  const gate = getRiscgate({ ...options, onMessage: () => heard.push('before the reload') });
  t.teardown(gate.close);
  await gate.check({ sub: '1', iat: 1 });
  getRiscgate({ ...options, onMessage: ({ type }) => heard.push(type) });
  await riscgate(['revoke-all', '--yes'], { DATABASE_URL: databaseUrl }).exited;
  await until('the message', () => heard.length, 20_000);
  t.strictSame(heard, ['sessions.revoked_all']);
});

t.test("a Workspace report that is hours late spares the app's later sessions too", async (t) => {
  const app = await startWorkspace(t, {
    WEBHOOK_URL: 'http://127.0.0.1:9/never-called',
    WEBHOOK_SECRET,
  });
  app.clock.advance(-3 * 3600);
  await app.poll();
  await app.hire('late');
  app.clock.advance(1);
  const reportedAt = app.clock();
  app.workspace.report('CHANGE_PASSWORD', employee('late').email);
  app.clock.advance(3 * 3600);
  await app.poll();
  const messages = (await app.sql('select payload from jobs')).map(({ payload }) =>
    JSON.parse(payload),
  );
  const { cutoff } = messages.find(({ type }) => type === 'account.sessions_revoked').data;
  t.equal(Date.parse(cutoff) - reportedAt, 65 * 60_000, 'as long as an earlier ID token lasts');
  t.has(receivedIn(messages), [
    {
      type: 'workspace',
      reason: 'password-reset',
      sub: 'late',
      occurredAt: new Date(reportedAt).toISOString(),
      endSessions: true,
    },
  ]);
});
