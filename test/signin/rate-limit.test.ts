import t from 'tap';
import { createRedis } from '../../scripts/harness/redis.js';
import { until } from '../../scripts/harness/wait.js';
import { outcome, start } from '../support/app.js';
import { needs } from '../support/needs.js';

const from = (server, remoteAddress, headers = {}) =>
  server.inject({ method: 'POST', url: '/tokensignin', remoteAddress, headers, payload: {} });

t.test('each address has its own limit, and events have none', async (t) => {
  const { server, push } = await start(t, { SIGNIN_RATE_LIMIT: '2' });
  await from(server, '127.0.0.1');
  t.equal(outcome(await from(server, '::ffff:127.0.0.1')), 'invalid_request');
  const limited = await from(server, '127.0.0.1', { 'x-forwarded-for': '192.0.2.9' });
  t.equal(outcome(limited), 'rate_limited', 'a forwarded address is not believed by default');
  t.match(limited.headers['retry-after'], /^\d+$/);
  t.equal(outcome(await from(server, '192.0.2.1')), 'invalid_request');
  for (let n = 0; n < 5; n++) await t.resolves(push('verification'));
});

t.test('an IPv6 /64 counts as one address', async (t) => {
  const { server } = await start(t, { SIGNIN_RATE_LIMIT: '1' });
  await from(server, '2001:db8::1');
  t.equal(outcome(await from(server, '2001:db8::2')), 'rate_limited');
  t.equal(outcome(await from(server, '2001:db8:0:1::1')), 'invalid_request');
});

for (const TRUST_PROXY of ['true', '1', 'loopback', '127.0.0.0/8, 10.0.0.1']) {
  t.test(`TRUST_PROXY=${TRUST_PROXY} believes the proxy and not its caller`, async (t) => {
    const { server } = await start(t, { SIGNIN_RATE_LIMIT: '1', TRUST_PROXY });
    const via = async (chain) =>
      outcome(await from(server, '127.0.0.1', { 'x-forwarded-for': chain }));
    await via('192.0.2.1');
    t.equal(await via('198.51.100.7, 192.0.2.1'), 'rate_limited');
    t.equal(await via('192.0.2.1:5000'), 'rate_limited');
    t.equal(await via('192.0.2.2'), 'invalid_request');
    t.equal(await via('<junk>'), 'invalid_request');
  });
}

t.test(
  'servers share the limit through Redis, and count alone without it',
  needs('redis-server'),
  async (t) => {
    const redis = await createRedis();
    await redis.start();
    t.teardown(() => redis.stop());
    const env = { SIGNIN_RATE_LIMIT: '2', REDIS_URL: redis.url };
    const [one, two] = [await start(t, env), await start(t, env)];
    let n = 0;
    const shared = async () => {
      const address = `10.0.${++n >> 8}.${n & 255}`;
      for (const { server } of [one, one]) await from(server, address);
      return outcome(await from(two.server, address)) === 'rate_limited';
    };
    t.ok(await until('a shared limit', shared));

    await redis.stop();
    t.ok((await one.signIn({ sub: '1' })).token);
    await one.signIn({ sub: '1' });
    t.equal((await one.signIn({ sub: '1' })).code, 'rate_limited');
    await redis.start();
    t.ok(await until('sharing to resume', shared));
  },
);
