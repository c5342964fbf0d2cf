import t from 'tap';
import { createRedis } from '../../scripts/harness/redis.js';
import { until } from '../../scripts/harness/wait.js';
import { deploy } from '../support/deployment.js';
import { needs } from '../support/needs.js';

async function setUp(t) {
  const redis = await createRedis();
  t.teardown(() => redis.stop());
  const deployment = await deploy(t, { REDIS_URL: redis.url, SIGNIN_RATE_LIMIT: '100000' });
  let people = 0;

  /** Signs people in and hijacks them. Each request must be answered, whatever Redis is doing. */
  async function burst(server, size) {
    const one = async (sub) => {
      const session = await server.signIn(sub);
      return [await server.check(session), await server.hijack(sub), await server.check(session)];
    };
    const answers = await Promise.all(Array.from({ length: size }, () => one(`s${people++}`)));
    t.same(new Set(answers.map(String)), new Set(['200,202,401']));
  }

  async function allAppliedOnce() {
    await deployment.drained();
    t.equal(await deployment.count('flags where event_count = 1'), people);
    t.equal(await deployment.count('audit'), people);
  }
  return { ...deployment, redis, burst, allAppliedOnce };
}

t.test('separate workers take jobs through BullMQ', needs('redis-server'), async (t) => {
  const { redis, run, burst, count, allAppliedOnce } = await setUp(t);
  await redis.start();
  await burst(await run(['serve', '--no-worker']), 60);
  t.equal(await count('jobs'), 60);
  await Promise.all([run(['worker']), run(['worker'])]);
  await allAppliedOnce();
  const log = await redis.call('xrange', 'riscgate:{jobs}:event:events', '-', '+');
  const completed = log.filter(([, fields]) => fields.includes('completed')).length;
  t.ok(completed > 0 && completed < 60, `${completed} BullMQ jobs carried 60 events`);
});

t.test('Redis down at the start loses nothing', needs('redis-server'), async (t) => {
  const { redis, run, burst, allAppliedOnce } = await setUp(t);
  await burst(await run(), 30);
  await redis.start();
  await allAppliedOnce();
});

t.test('Redis killed midway loses nothing', needs('redis-server'), async (t) => {
  const { redis, run, burst, count, allAppliedOnce } = await setUp(t);
  await redis.start();
  const server = await run();
  const first = burst(server, 150);
  await until('the first job', () => count('flags'));
  await redis.stop();
  await first;
  await burst(server, 30);
  await redis.start();
  await allAppliedOnce();
});

t.test('Redis flushed with jobs in it loses nothing', needs('redis-server'), async (t) => {
  const { redis, run, burst, allAppliedOnce } = await setUp(t);
  await redis.start();
  // A paused queue holds its jobs, so the flush is sure to destroy them.
  await redis.call('hset', 'riscgate:{jobs}:event:meta', 'paused', '1');
  await burst(await run(), 40);
  await until('all to be queued', async () => {
    const keys = await redis.call('keys', 'riscgate:{jobs}:event:0*');
    const jobs = await Promise.all(keys.map((key) => redis.call('hget', key, 'data')));
    return new Set(jobs.flatMap((data) => JSON.parse(data).ids)).size === 40;
  });
  await redis.call('flushall');
  await allAppliedOnce();
});

for (const [fault, command, cure] of [
  ['is full', ['config', 'set', 'maxmemory', '1'], ['config', 'set', 'maxmemory', '0']],
  [
    'refuses scripts',
    ['acl', 'setuser', 'default', '-@scripting'],
    ['acl', 'setuser', 'default', '+@scripting'],
  ],
]) {
  t.test(`a Redis that ${fault} is retried slowly`, needs('redis-server'), async (t) => {
    const { redis, run, burst, allAppliedOnce } = await setUp(t);
    await redis.start();
    await redis.call(...command);
    const server = await run();
    await server.printed('reaching Redis for event jobs failed');
    await burst(server, 20);
    const errors = /total_error_replies:(\d+)/.exec(await redis.call('info', 'stats'))[1];
    t.ok(Number(errors) < 1000, `${errors} refused commands`);
    await redis.call(...cure);
    await allAppliedOnce();
  });
}

for (const fault of ['never up', 'killed', 'frozen']) {
  t.test(`SIGTERM does not hang with Redis ${fault}`, needs('redis-server'), async (t) => {
    const { redis, run, burst } = await setUp(t);
    if (fault !== 'never up') await redis.start();
    const [server, worker] = await Promise.all([run(), run(['worker'])]);
    redis.signal(fault === 'frozen' ? 'SIGSTOP' : 'SIGKILL');
    await burst(server, 5);
    t.has(await Promise.all([server.stop(), worker.stop()]), [{ code: 0 }, { code: 0 }]);
  });
}
