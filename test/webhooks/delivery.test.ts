import { Webhook } from 'standardwebhooks';
import t from 'tap';
import { loadConfig } from '../../dist/config/settings.js';
import { dueJobs } from '../../dist/jobs/queue.js';
import { attempt } from '../../dist/jobs/runner.js';
import { webhookQueue } from '../../dist/webhooks/webhook-queue.js';
import { startWorker } from '../../dist/wiring/background-work.js';
import { createRedis } from '../../scripts/harness/redis.js';
import { until } from '../../scripts/harness/wait.js';
import { startWithAdmin } from '../support/admin.js';
import { onEachStore } from '../support/databases.js';
import { startEndpoint, WEBHOOK_SECRET } from '../support/endpoint.js';
import { needs } from '../support/needs.js';

const PATH = '/hooks/a-token-in-the-path?key=a-token-in-the-query';

async function setUp(t, env = {}) {
  const endpoint = await startEndpoint(t);
  const app = await startWithAdmin(t, { WEBHOOK_URL: endpoint.url + PATH, WEBHOOK_SECRET, ...env });
  const jobQueue = webhookQueue(app.services, app.config.webhookUrl, app.config.webhookSecret);
  let people = 0;
  async function queue() {
    await app.signIn({ sub: `${people++}` });
    return (await app.store.run(dueJobs, 'webhook', 100)).at(-1);
  }
  const send = (id) => attempt(jobQueue, id, app.services);
  /** Sends a new message, which gets this answer. Gives what an admin then sees of it. */
  async function answered(status, headers = {}, body = '') {
    endpoint.answer = (response) => response.writeHead(status, headers).end(body);
    await send(await queue());
    const [item] = (await app.get('/webhooks')).items;
    return { ...item, wait: (Date.parse(item?.nextAttemptAt) - app.clock()) / 1000 };
  }
  return { ...app, endpoint, queue, send, answered };
}

onEachStore('Retry-After puts a message off, within bounds and with jitter', async (t) => {
  const { answered, clock } = await setUp(t);
  const date = (seconds) => new Date(clock() + seconds * 1000).toUTCString();
  const shortWaits = new Set();
  for (const [asked, least] of [
    ['120', 120],
    ['7.5', 7.5],
    [date(900), 900],
    ['9'.repeat(400), 36_000],
    [date(1e9), 36_000],
    ...['0', '-5', 'soon', '3000 years', '', date(-60)].map((useless) => [useless, 2]),
  ]) {
    const { wait } = await answered(least === 120 ? 429 : 503, { 'retry-after': asked });
    t.ok(wait >= least && wait <= least * 1.1, `${asked.slice(0, 30)}: ${wait} s`);
    if (least === 2) shortWaits.add(wait);
  }
  t.ok(shortWaits.size > 1);
});

onEachStore('a message rests on 410 until an admin retries it', async (t) => {
  const { answered, api, send, endpoint, count } = await setUp(t);
  const { id, nextAttemptAt } = await answered(410, { 'retry-after': '5' });
  t.equal(nextAttemptAt, null);
  endpoint.answer = (response) => response.end();
  await api('POST', `/webhooks/${id}/retry`);
  await send(id);
  t.same([endpoint.received.length, await count('jobs')], [2, 0]);
});

onEachStore("a failure keeps the answer's start as text, without secrets", async (t) => {
  const { answered, page, logged } = await setUp(t);
  const body = `<b>Refused</b>\r\n\0\x1b\u202e ${PATH} ${WEBHOOK_SECRET} ${'and so on '.repeat(50_000)}`;
  const { error } = await answered(400, {}, body);
  t.match(error, /^the endpoint answered 400: <b>Refused<\/b> \/hooks\/…\?key=… … and so on/);
  t.ok(error.length < 300);
  t.match((await page('/webhooks')).body, '&lt;b&gt;Refused');
  t.match(logged(), 'the endpoint answered 400');
  t.notMatch(logged(), 'Refused');
  t.match((await answered(500, {}, Buffer.from([0xff, 0, 0x41]))).error, /500: \ufffd A$/);
});

t.test('each listed secret verifies a message', async (t) => {
  const secrets = [1, 2, 3, 4, 5, 6].map((n) => `whsec_${Buffer.alloc(32, n).toString('base64')}`);
  const { answered, endpoint, google } = await setUp(t, {
    WEBHOOK_SECRET: `${secrets[0]}, ${secrets[1]}`,
  });
  await answered(200);
  const [{ body, headers }] = endpoint.received;
  const verify = (n) => new Webhook(secrets[n]).verify(body, headers).type;
  t.same([verify(0), verify(1)], ['account.created', 'account.created']);
  t.throws(() => verify(2), /signature/);
  const load = (list) => () => loadConfig({ ...google.env, WEBHOOK_SECRET: list.join() });
  t.throws(load(secrets), /WEBHOOK_SECRET .*at most 5/);
  t.throws(load([secrets[0], 'short']), /WEBHOOK_SECRET .*base64/);
});

onEachStore('only the worker that holds a message can fail it', async (t) => {
  const { queue, send, endpoint, clock, services, count } = await setUp(t);
  const held = [];
  endpoint.answer = (response) => held.push(response);
  const id = await queue();
  const late = send(id);
  await until('the first attempt', () => held[0]);
  const broken = { kind: 'webhook', handle: () => Promise.reject(new Error('no lease')) };
  await attempt(broken, id, services);
  t.equal(await count('jobs where failures > 0'), 0, 'not one that never had it');

  clock.advance(16);
  const current = send(id);
  await until('the second attempt', () => held[1]);
  held[0].writeHead(500).end();
  await late;
  t.equal(await count('jobs where failures > 0'), 0, 'not one whose lease has passed on');
  held[1].writeHead(410).end();
  await current;
  await attempt(broken, id, services);
  t.equal(await count('jobs where failures = 1 and run_at is null'), 1);
});

for (const [runner, options] of [
  ['in process', {}],
  ['on BullMQ', needs('redis-server')],
]) {
  t.test(`a slow message takes one place only, ${runner}`, options, async (t) => {
    const redis = runner === 'on BullMQ' ? await createRedis() : undefined;
    t.teardown(() => redis?.stop());
    await redis?.start();
    const { queue, endpoint, services, count } = await setUp(t, { REDIS_URL: redis?.url });
    const worker = await startWorker(services);
    t.teardown(() => worker.stop());
    const held = [];
    endpoint.answer = (response) => held.push(response);
    await queue();
    await until('the slow message', () => held[0]);

    for (let n = 0; n < 30; n++) await queue();
    await until('all places to fill', () => held.length >= 16);
    t.equal(held.length, 16);
    endpoint.answer = (response) => response.end();
    held[1].end();
    await until('the rest to pass through one place', async () => (await count('jobs')) <= 15);
    t.equal(await count('jobs where failures > 0'), 0, 'none had timed out');

    const stopping = worker.stop();
    setTimeout(() => held.forEach((response) => response.end()), 100);
    await stopping;
    t.same([await count('jobs'), endpoint.received.length], [0, 31], 'a stop waits for answers');
  });
}
