// A function that is frozen by SIGSTOP as soon as the promises given to `waitUntil` have settled.
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { startChild } from '../../scripts/harness/child.js';
import { reservePort } from '../../scripts/harness/port.js';
import { sql } from '../../scripts/harness/sql.js';
import { until } from '../../scripts/harness/wait.js';
import { bearer } from '../support/app.js';
import { count, newPostgresDatabase, onEachStore } from '../support/databases.js';
import { startEndpoint, WEBHOOK_SECRET } from '../support/endpoint.js';
import { fileWith } from '../support/files.js';
import { openGate, post } from '../support/gate.js';
import { needs } from '../support/needs.js';
import { projectWith } from '../support/project.js';
import { employee } from '../support/workspace.js';

const google = await startSimulator();
t.teardown(() => google.close());

/** Like Next.js's `after`, its `waitUntil` belongs to a request, and throws outside one. */
const FUNCTION = `
import { AsyncLocalStorage } from 'node:async_hooks';
import { serve } from '@hono/node-server';
import { getRiscgate } from 'riscgate';

const requests = new AsyncLocalStorage();
const gate = getRiscgate({ prefix: '/gate', waitUntil: (work) => requests.getStore().push(work) });
async function fetch(request, { outgoing }) {
  const handed = [];
  outgoing.on('finish', () => Promise.all(handed).then(() => process.kill(process.pid, 'SIGSTOP')));
  return requests.run(handed, () => gate.fetch(request));
}
serve({ fetch, hostname: '127.0.0.1', port: Number(process.env.PORT) }, () => console.log('ready'));
`;

async function deployFunction(t, env) {
  const PORT = `${await reservePort()}`;
  const child = startChild(process.execPath, ['function.js'], {
    cwd: projectWith({ 'function.js': FUNCTION }, ['@hono']),
    env: { PATH: process.env.PATH, ...google.env, ...env, PORT },
  });
  t.teardown(() => child.stop('SIGKILL'));
  await child.printed('ready');
  const isFrozen = async () =>
    (await startChild('ps', ['-o', 'stat=', '-p', `${child.pid}`]).exited).stdout.includes('T');
  return {
    child,
    /** Gives the answer once the function is frozen again. */
    async call(path, init = {}) {
      child.signal('SIGCONT');
      const headers = { connection: 'close', ...init.headers };
      const response = await fetch(`http://127.0.0.1:${PORT}/gate${path}`, { ...init, headers });
      const text = await response.text();
      await until('the freeze', isFrozen);
      return { status: response.status, json: () => JSON.parse(text) };
    },
  };
}

const typesAt = ({ received }) =>
  received
    .splice(0)
    .map(({ body }) => JSON.parse(body).type)
    .sort();

t.test("all of a call's work is done when the function is frozen", needs('postgres'), async (t) => {
  const [webhooks, chat] = [await startEndpoint(t), await startEndpoint(t)];
  const database = await newPostgresDatabase();
  const { call, child } = await deployFunction(t, {
    DATABASE_URL: database,
    WEBHOOK_URL: webhooks.url,
    WEBHOOK_SECRET,
    ALERT_WEBHOOK_URL: chat.url,
  });
  const body = new URLSearchParams({ idToken: await google.idToken({ sub: '1' }) });
  const { token } = (await call('/tokensignin', { method: 'POST', body })).json();
  t.strictSame(typesAt(webhooks), ['account.created'], 'after the sign-in');

  await sql(database, 'update sessions set last_seen_at = 1');
  t.equal((await call('/session', { headers: bearer(token) })).status, 200);
  t.equal(await count(database, 'sessions where last_seen_at > 1'), 1, 'the use is written');

  const event = await google.eventToken('account-disabled:hijacking', { sub: '1' });
  t.equal((await call('/risc/events', { method: 'POST', body: event })).status, 202);
  const afterEvent = {
    webhooks: typesAt(webhooks),
    alerts: chat.received.length,
    flags: await count(database, 'flags'),
    jobs: await count(database, 'jobs'),
  };
  const webhookTypes = ['account.flagged', 'account.sessions_revoked', 'event.received'];
  t.strictSame(afterEvent, { webhooks: webhookTypes, alerts: 1, flags: 1, jobs: 0 });

  const others =
    "pg_stat_activity where datname = current_database() and application_name = 'riscgate'";
  t.equal(await count(database, `${others} and state <> 'idle'`), 0, 'no transaction is frozen');
  const [{ now }] = await sql(database, 'select now()::text');
  child.signal('SIGCONT');
  await sleep(2500);
  t.equal(await count(database, `${others} and query_start > '${now}'`), 0, 'nor does it poll');
  t.notMatch(child.output(), 'waitUntil refused');
});

/** A gate whose `settled` waits for all that has been handed over. */
async function serverless(t, options) {
  const handed = [];
  const opened = await openGate(t, google, {
    worker: true,
    waitUntil: (work) => handed.push(work),
    ...options,
  });
  return { ...opened, handed, settled: () => Promise.all(handed.splice(0)) };
}

onEachStore('admit and revoke hand their work over, and a check has none', async (t) => {
  const webhooks = await startEndpoint(t);
  const { gate, handed, settled } = await serverless(t, {
    webhookUrl: webhooks.url,
    webhookSecret: WEBHOOK_SECRET,
  });
  const subs = Array.from({ length: 20 }, (_, n) => `${n}`);
  const admitted = await Promise.all(
    subs.map(async (sub) => gate.admit(await google.idToken({ sub }))),
  );
  await settled();
  t.strictSame(typesAt(webhooks), Array(20).fill('account.created'), 'calls that overlap');
  await gate.check(admitted[0].stamp);
  t.equal(handed.length, 0, 'a check');
  await gate.revoke('0');
  await settled();
  t.strictSame(typesAt(webhooks), ['account.sessions_revoked'], 'a revocation');
});

t.test("a call does not wait for a failed webhook's retries", async (t) => {
  const failing = await startEndpoint(t);
  failing.answer = (response) => response.writeHead(500).end();
  const options = { webhookUrl: failing.url, webhookSecret: WEBHOOK_SECRET };
  const { gate, settled } = await serverless(t, options);
  await gate.revoke('1');
  await settled();
  t.equal(failing.received.length, 1);
});

t.test('a waitUntil that throws or rejects loses no work, and is reported once', async (t) => {
  let calls = 0;
  function waitUntil() {
    const error = new Error('outside a request');
    if (++calls === 1) return Promise.reject(error);
    throw error;
  }
  const { gate, databaseUrl, logged } = await serverless(t, { waitUntil });
  for (const sub of ['1', '2']) {
    const event = await google.eventToken('sessions-revoked', { sub });
    t.equal((await gate.fetch(post('/risc/events', event))).status, 202);
  }
  await until('the jobs', async () => (await count(databaseUrl, 'jobs')) === 0);
  t.equal(logged().match(/waitUntil refused.*outside a request/g).length, 1);
});

onEachStore('drain retries, prunes, watches the stream and polls Workspace', async (t) => {
  const webhooks = await startEndpoint(t);
  const google = await startSimulator();
  t.teardown(() => google.close());
  const env = { ...google.env, ...google.workspace.env() };
  const options = { env, webhookUrl: webhooks.url, webhookSecret: WEBHOOK_SECRET, worker: false };
  const { gate, databaseUrl } = await serverless(t, options);
  const leaver = employee('leaver');
  for (const person of [leaver, employee('bystander')]) google.workspace.add(person);
  const { stamp } = await gate.admit(await google.idToken(leaver));
  google.workspace.suspend(leaver.sub);
  await sql(databaseUrl, "insert into nonces values ('old', 1, true)");

  t.strictSame(await gate.drain(), { done: true });
  const afterDrain = {
    leaver: (await gate.check(stamp)).active,
    webhooks: typesAt(webhooks),
    nonces: await count(databaseUrl, 'nonces'),
    streamChecks: await count(databaseUrl, 'streams'),
  };
  const webhookTypes = ['account.created', 'account.sessions_revoked', 'event.received'];
  t.strictSame(afterDrain, { leaver: false, webhooks: webhookTypes, nonces: 0, streamChecks: 1 });
});

t.test('drain reports a test event that does not arrive in its time', async (t) => {
  const receiver = await startEndpoint(t);
  const env = {
    ...google.env,
    GOOGLE_APPLICATION_CREDENTIALS: fileWith(google.stream.newKeyFile()),
  };
  const { code } = await startChild(process.execPath, ['dist/cli/main.js', 'stream', 'register'], {
    env: { PATH: process.env.PATH, ...env, PUBLIC_URL: receiver.url },
  }).exited;
  t.equal(code, 0);
  const { gate, databaseUrl } = await serverless(t, { env, publicUrl: receiver.url });
  await gate.drain({ timeout: 8000 });
  t.equal(await count(databaseUrl, 'streams'), 0, 'too short a wait gives no verdict');
  await gate.drain({ timeout: 18_000 });
  t.strictSame(await sql(databaseUrl, 'select problem from streams'), [
    { problem: 'no_round_trip' },
  ]);
});

t.test('drain keeps its deadline, and says when it cannot work', async (t) => {
  const silent = await startEndpoint(t);
  silent.answer = () => undefined;
  const options = { webhookUrl: silent.url, webhookSecret: WEBHOOK_SECRET, worker: false };
  const { gate, databaseUrl } = await serverless(t, options);
  await gate.revoke('1');
  t.strictSame(await gate.drain({ timeout: 1000 }), { done: false });
  t.equal(await count(databaseUrl, 'jobs where failures = 1'), 1, 'the delivery was given up');
  await t.rejects(gate.drain({ timeout: 25 }), {
    code: 'invalid_request',
    message: /milliseconds/,
  });
  await sql(databaseUrl, 'insert into riscgate_migrations (stamp) values (9999999999999)');
  await t.rejects(gate.drain(), { code: 'store_unavailable' });
});
