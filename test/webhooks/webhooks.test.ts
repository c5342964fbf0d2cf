import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import t from 'tap';
import { namesRefreshToken } from '../../dist/index.js';
import { dueJobs } from '../../dist/jobs/queue.js';
import { attempt } from '../../dist/jobs/runner.js';
import { saveStreamHealth } from '../../dist/stream/findings.js';
import { alertQueue } from '../../dist/webhooks/alert-queue.js';
import { webhookQueue } from '../../dist/webhooks/webhook-queue.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { until } from '../../scripts/harness/wait.js';
import { startWithAdmin } from '../support/admin.js';
import { start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { deploy } from '../support/deployment.js';
import { startEndpoint, WEBHOOK_SECRET } from '../support/endpoint.js';
import { projectWith } from '../support/project.js';

async function setUp(t, setting = 'WEBHOOK_URL') {
  const endpoint = await startEndpoint(t);
  const app = await startWithAdmin(t, { [setting]: endpoint.url, WEBHOOK_SECRET });
  const queue = (setting === 'WEBHOOK_URL' ? webhookQueue : alertQueue)(
    app.services,
    endpoint.url,
    app.config.webhookSecret,
  );
  /** Runs what is due, each job twice at once as two workers might. Gives what arrived. */
  async function deliver() {
    await app.drain();
    for (let pass = 0; pass < 2; pass++) {
      for (const id of await app.store.run(dueJobs, queue.kind, 100)) {
        await Promise.all([attempt(queue, id, app.services), attempt(queue, id, app.services)]);
      }
    }
    return endpoint.received.splice(0);
  }
  return { ...app, endpoint, deliver };
}

onEachStore('each cause sends its signed message, once', async (t) => {
  const { signIn, push, api, get, store, deliver, clock } = await setUp(t);
  const sent = async () =>
    (await deliver()).map(({ body, headers }) => new Webhook(WEBHOOK_SECRET).verify(body, headers));
  const types = async () => (await sent()).map(({ type }) => type.replace('account.', '')).join();

  const { user } = await signIn({ sub: '1' });
  await signIn({ sub: '1' });
  const about = { sub: '1', accountId: user.id };
  t.match(await sent(), [{ type: 'account.created', timestamp: /^\d{4}-.*Z$/, data: about }]);
  for (const [event, expected] of [
    ['account-disabled', 'event.received,blocked,sessions_revoked,flagged'],
    ['account-enabled', 'event.received,unblocked'],
    ['account-enabled', 'event.received'],
    ['account-disabled:hijacking', 'event.received,sessions_revoked,flagged'],
    ['account-disabled:bulk-account', 'event.received'],
  ]) {
    await push(event, { sub: '1' });
    t.equal(await types(), expected, event);
  }

  const [flag] = (await get('/flags')).items;
  for (const [method, path, expected] of [
    ['POST', `/flags/${flag.id}/resolve`, 'flag.resolved'],
    ['POST', `/accounts/${user.id}/block`, 'sessions_revoked,blocked'],
    ['POST', `/accounts/${user.id}/unblock`, 'unblocked'],
    ['DELETE', `/accounts/${user.id}`, 'sessions_revoked,erased'],
  ]) {
    await api(method, path);
    t.equal(await types(), expected, path);
  }

  for (const problem of ['disabled', 'disabled', null])
    await store.run(saveStreamHealth, { problem, detail: '' });
  t.equal(await types(), 'stream.unhealthy');
  await push('sessions-revoked', { sub: 'stranger', iat: 1000, jti: 'late' });
  t.same((await sent())[1].data, {
    sub: 'stranger',
    accountId: null,
    cause: 'sessions-revoked',
    jti: 'late',
    cutoff: new Date(clock()).toISOString(),
  });
});

onEachStore(
  'a message backs off for over a day under one id, then waits for an admin',
  async (t) => {
    const { signIn, endpoint, deliver, clock, get, api, page } = await setUp(t);
    endpoint.answer = (response) => response.writeHead(307, { location: '/elsewhere' }).end();
    await signIn({ sub: '1' });
    const began = clock();
    const attempts = await deliver();
    let [failing] = (await get('/webhooks')).items;
    while (failing.nextAttemptAt) {
      clock.advance(Math.ceil((Date.parse(failing.nextAttemptAt) - clock()) / 1000));
      attempts.push(...(await deliver()));
      [failing] = (await get('/webhooks')).items;
    }
    t.ok(clock() - began > 86_400_000);
    t.equal(attempts.length, 11);
    t.same(
      new Set(attempts.map(({ url, headers }) => url + headers['webhook-id'])),
      new Set([`/${failing.id}`]),
    );
    t.match((await page('/webhooks')).body, /account.created.*Failed.*answered 307.*Retry/s);
    t.match((await page('/overview')).body, 'Webhooks failed: 1');

    t.match((await api('POST', '/webhooks/retry')).json().result, 'queued 1 message');
    t.equal((await deliver()).length, 1);
    endpoint.answer = (response) => response.end();
    await api('POST', `/webhooks/${failing.id}/retry`);
    t.equal((await deliver()).length, 1);
    t.same((await get('/webhooks')).items, []);
  },
);

onEachStore('timestamps order blocks, even when the worker lacks the settings', async (t) => {
  const { push, deliver, google, clock, database } = await setUp(t);
  const worker = await start(t, { DATABASE_URL: database }, { google, clock });
  for (const event of ['account-disabled', 'account-enabled', 'account-disabled'])
    await push(event, { sub: '1' });
  await worker.drain();
  const blocks = (await deliver())
    .map(({ body }) => JSON.parse(body))
    .filter(({ type }) => /block/.test(type));
  t.same(
    blocks.map(({ type, timestamp }) => [type, Date.parse(timestamp) - clock()]),
    [
      ['account.blocked', 0],
      ['account.unblocked', 1],
      ['account.blocked', 2],
    ],
  );
});

t.test('an endpoint that never answers delays no flag', async (t) => {
  const endpoint = await startEndpoint(t);
  endpoint.answer = () => undefined;
  const { run, count } = await deploy(t, { WEBHOOK_URL: endpoint.url, WEBHOOK_SECRET });
  const server = await run();
  await Promise.all(Array.from({ length: 40 }, (_, n) => server.signIn(`s${n}`)));
  await until('a delivery', () => endpoint.received.length);
  await server.hijack('s1');
  await until('the flag', () => count('flags'));
  t.equal(await count('jobs where failures > 0'), 0, 'no delivery had even timed out');
  await server.printed('timeout');
  t.equal((await server.stop()).code, 0);
});

onEachStore('a burst of high flags becomes one alert, with none of their text', async (t) => {
  const { flagged, deliver, clock, store } = await setUp(t, 'ALERT_WEBHOOK_URL');
  const hostile = '<!channel> @here https://evil.example';
  await flagged({ sub: 'medium' }, 'account-disabled');
  for (let n = 0; n < 20; n++) {
    await flagged({ sub: `${hostile}${n}`, name: hostile, email: hostile });
    clock.advance(1);
    t.same(await deliver(), []);
  }
  clock.advance(3);
  const [alert, another] = await deliver();
  const { text } = JSON.parse(alert.body);
  t.match(text, /20 new high flags.*<http:\/\/localhost:3000\/admin\/accounts\/.*and 15 more/s);
  t.notMatch(text, /channel|here|evil/);
  t.notOk(another);

  await store.run(saveStreamHealth, { problem: 'disabled', detail: hostile });
  clock.advance(3);
  t.match(
    JSON.parse((await deliver())[0].body).text,
    /^riscgate: .*unhealthy \(disabled\).*overview\|See why>$/,
  );
});

t.test('namesRefreshToken knows every encoding', async (t) => {
  const refreshToken = '1//0gExampleRefreshToken';
  const sha = (data) => createHash('sha512').update(data).digest();
  const hashes = [sha(refreshToken), sha(refreshToken).toString('hex')].flatMap((inner) => {
    const [standard, url] = ['base64', 'base64url'].map((alphabet) =>
      sha(inner).toString(alphabet),
    );
    return [standard, standard.replace(/=+$/, ''), url, `${url}==`];
  });
  const message = (tokenIdentifierAlg, token) => ({
    type: 'token.revoked',
    data: { tokenIdentifierAlg, token },
  });
  for (const one of [
    message('prefix', '1//0gExampleRefr'),
    ...hashes.map((h) => message('hash_base64_sha512_sha512', h)),
  ]) {
    t.same(
      [namesRefreshToken(one, refreshToken), namesRefreshToken(one, '1//0gAnotherRefreshToken')],
      [true, false],
    );
  }
  for (const token of ['', '1//', null])
    t.notOk(namesRefreshToken(message('prefix', token), refreshToken));
});

/** Runs a webhook recipe on each kind of revocation, and gives what it asked of the database. */
async function runRecipe(t, source) {
  const { push, deliver } = await setUp(t);
  process.env.WEBHOOK_SECRET = WEBHOOK_SECRET;
  const { onWebhook } = await import(join(projectWith({ 'w.js': source }), 'w.js'));
  const tokens = ['1//0gFirstRefreshToken', '1//0gSecondRefreshToken'];
  const done = { ended: [], dropped: [], droppedAll: [] };
  const db = {
    endSessions: (sub) => done.ended.push(sub),
    dropTokens: (named) => done.dropped.push(...tokens.filter(named)),
    dropTokensOf: (sub, upTo) => done.droppedAll.push([sub, upTo]),
  };
  await push('tokens-revoked', { sub: '1', iat: 1000 });
  await push('tokens-revoked', {});
  await push('sessions-revoked', { sub: '2' });
  await push('token-revoked', { refreshToken: tokens[1] });
  for (const { body, headers } of await deliver()) {
    await onWebhook(body, headers, db);
    await t.rejects(onWebhook(`${body} `, headers, db), /signature/);
  }
  return { ...done, ended: done.ended.sort() };
}

t.test("the webhook recipe ends sessions, and drops one token or all of a person's", async (t) => {
  t.strictSame(await runRecipe(t, recipe('// webhook.js')), {
    ended: ['1', '2'],
    dropped: ['1//0gSecondRefreshToken'],
    droppedAll: [['1', '1970-01-01T00:16:40.000Z']],
  });
});

t.test('the webhook recipe of d6b29c5 ends sessions, and drops the named token', async (t) => {
  const released = readFileSync('test/releases/d6b29c5/recipes/webhook.js', 'utf8');
  t.strictSame(await runRecipe(t, released), {
    ended: ['1', '2'],
    dropped: ['1//0gSecondRefreshToken'],
    droppedAll: [],
  });
});

t.test('a message is posted as JSON, and only a 2xx delivers it', async (t) => {
  const { signIn, endpoint, deliver, count } = await setUp(t);
  for (const status of [204, 401, 500]) {
    endpoint.answer = (response) => response.writeHead(status).end();
    await signIn({ sub: `${status}` });
    t.equal((await deliver())[0].headers['content-type'], 'application/json');
  }
  t.equal(await count('jobs'), 2);
});
