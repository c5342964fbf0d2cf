import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import rateLimit from '@fastify/rate-limit';
import underPressure from '@fastify/under-pressure';
import Fastify from 'fastify';
import t from 'tap';
import { riscgate } from '../../dist/index.js';
import { startSimulator } from '../../dist/testing.js';
import { until } from '../../scripts/harness/wait.js';
import { API_TOKEN } from '../support/admin.js';
import { bearer } from '../support/app.js';
import { newDatabase } from '../support/databases.js';

const google = await startSimulator();
t.teardown(() => google.close());
const event = await google.eventToken('sessions-revoked', { sub: '1' });

/** A host app. `before` and `after` add to its root scope, around riscgate. */
async function host(t, before, after = () => undefined) {
  const lines = [];
  const app = Fastify({ logger: { stream: { write: (line) => lines.push(line) } } });
  t.teardown(() => app.close());
  await before(app);
  const options = { databaseUrl: await newDatabase(t), adminApiToken: API_TOKEN, worker: false };
  await app.register(riscgate, { env: google.env, ...options });
  await after(app);
  return {
    app,
    post: (payload = event) => app.inject({ method: 'POST', url: '/risc/events', payload }),
    notTaken: () => lines.filter((line) => line.includes('event not taken')),
  };
}

t.test('the receiver is exempt from the rate limit and the load shedding of a host', async (t) => {
  const limit = (app) => app.register(rateLimit, { max: 1 });
  const shed = (app) => app.register(underPressure, { maxRssBytes: 1, sampleInterval: 10 });
  for (const [before, after, refusal] of [
    [limit, undefined, { status: 429, code: 'rate_limited' }],
    [shed, undefined, { status: 503, code: 'unavailable' }],
    [() => undefined, async (app) => shed(await limit(app)), { status: 503 }],
  ]) {
    const { app, post } = await host(t, before, after);
    await until('a refusal', async () => (await app.inject('/healthz')).statusCode !== 200);
    const refused = await app.inject('/healthz');
    t.has(refused.json(), refusal);
    t.ok(refused.headers['retry-after'] > 5, "the host's Retry-After stays");
    t.same([(await post()).statusCode, (await post()).statusCode], [202, 202]);
  }
});

t.test('a limiter that ignores the exemption makes Google send again', async (t) => {
  const { post, notTaken } = await host(t, async (app) => {
    await app.register(rateLimit, { global: false });
    app.addHook('onRequest', app.rateLimit({ max: 1 }));
  });
  t.same([(await post()).statusCode, (await post()).statusCode], [202, 503]);
  t.match(notTaken(), [/answered 429/]);
});

t.test("only a verdict on the token is final, whatever a host's hook does", async (t) => {
  let stage, act;
  const hooks = (app) => {
    for (const name of ['onRequest', 'preParsing', 'preValidation', 'preHandler']) {
      app.addHook(name, async (_request, reply) => (name === stage ? act(reply) : undefined));
    }
  };
  const { app, post, notTaken } = await host(t, () => undefined, hooks);
  const throwing = (statusCode) => () => {
    throw Object.assign(new Error('hunter2 is wrong'), { statusCode });
  };
  const acts = [
    ...[400, 401, 403, 413, 429, 503].map(throwing),
    ...[200, 202, 400, 401, 503].map((status) => (reply) => reply.code(status).send({ no: 1 })),
    (reply) => reply.redirect('/sign-in'),
  ];
  let refusals = 0;
  for (stage of ['onRequest', 'preParsing', 'preValidation', 'preHandler']) {
    for (act of acts) {
      const response = await post();
      t.same([response.statusCode, response.json().code], [503, 'unavailable']);
      refusals++;
    }
  }
  t.equal(notTaken().length, refusals);
  t.notMatch(notTaken().join(), 'hunter2');

  for (const [refuse, status, code] of [
    [throwing(401), 401, 'forbidden'],
    [throwing(403), 403, 'forbidden'],
    [throwing(429), 429, 'rate_limited'],
    [(reply) => reply.code(401).send(new Error('no')), 401, 'forbidden'],
  ]) {
    [stage, act] = ['onRequest', refuse];
    for (const url of ['/tokensignin', '/introspect', '/nonce']) {
      const response = await app.inject({ method: 'POST', url });
      t.has(response.json(), { status, code });
      t.notMatch(response.body, /malformed|hunter2/);
    }
  }

  act = (reply) => void reply.hijack().raw.writeHead(403).end();
  await post();
  t.match(notTaken().at(-1), 'answered 403 outside Fastify');

  stage = undefined;
  const statuses = [];
  for (const body of [event, 'junk', '', 'x'.repeat(70_000)]) {
    statuses.push((await post(body)).statusCode);
  }
  t.same(statuses, [202, 400, 400, 413]);

  await app.listen({ host: '127.0.0.1', port: 0 });
  const socket = connect(app.server.address().port, '127.0.0.1');
  const head = 'POST /risc/events HTTP/1.1\r\nhost: a\r\ncontent-length: 900\r\n\r\n';
  socket.write(head + event.slice(0, 100));
  await once(app.server, 'request');
  t.match(await text(socket.end()), /^HTTP\/1.1 503 /, 'a body cut short');
  await until('its log line', () => notTaken().length === refusals + 2);

  const { body } = await app.inject({ url: '/metrics', headers: bearer(API_TOKEN) });
  t.match(body, `events_total{outcome="unavailable",type="unknown"} ${refusals + 2}\n`);
  t.match(body, 'events_total{outcome="refused",type="unknown"} 3\n');
});
