import { existsSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { createRedis } from '../../scripts/harness/redis.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { sql } from '../../scripts/harness/sql.js';
import { deploy } from '../support/deployment.js';
import { fileWith } from '../support/files.js';
import { needs } from '../support/needs.js';
import { deployWithKey } from '../support/stream.js';

t.test('doctor gives a line for each part, and exits 1 on a failure', async (t) => {
  const { cli, serve, database, google } = await deployWithKey(t);
  t.match(await cli('doctor'), { code: 1, stdout: /warn +database.*\nfail +stream .*register/s });
  t.notOk(existsSync(database), 'it creates nothing');

  await cli('stream register');
  await serve('--no-worker');
  const { code, stdout } = await cli('doctor --json');
  t.equal(code, 0);
  t.same(
    JSON.parse(stdout)
      .checks.map(({ name, status }) => `${name} ${status}`)
      .join(),
    'settings warn,database ok,redis skip,keys ok,discovery ok,clock ok,stream ok',
  );

  await sql(database, 'alter table sessions rename column idle_until to damaged');
  t.match((await cli('doctor')).stdout, /fail +database .*idle_until/);

  t.match(await cli('doctor', { PORT: 'x' }), { code: 1, stdout: /^fail +settings +PORT/ });
  await google.close();
  const broken = await cli('doctor', { DATABASE_URL: fileWith('x'.repeat(200)) });
  t.match(
    broken.stdout,
    /fail +database.*fail +keys.*GOOGLE_JWKS_URL.*fail +discovery.*fail +stream/s,
  );
});

t.test("doctor measures the clock against Google's, through a cache", async (t) => {
  const headers = { date: new Date(Date.now() - 900_000).toUTCString(), age: '0' };
  const extend = (server) =>
    server.addHook('onRequest', async (_, reply) => void reply.headers(headers));
  const google = await startSimulator({ extend });
  t.teardown(() => google.close());
  const { cli } = await deployWithKey(t, google.env);
  t.match((await cli('doctor')).stdout, /fail +clock +It is 9\d\d s from Google's.*NTP/);
  headers.age = '900';
  t.match((await cli('doctor')).stdout, /ok +clock/);
});

t.test('doctor checks Redis and its eviction policy', needs('redis-server'), async (t) => {
  const redis = await createRedis();
  t.teardown(() => redis.stop());
  const { cli } = await deployWithKey(t, { REDIS_URL: redis.url });
  t.match((await cli('doctor')).stdout, /fail +redis .*ECONNREFUSED.*REDIS_URL/);
  await redis.start();
  await redis.call('set', 'riscgate:{jobs}:event:id', '7');
  t.match((await cli('doctor')).stdout, /ok +redis/);
  t.same(await redis.call('keys', '*'), ['riscgate:{jobs}:event:id'], 'it leaves Redis as it was');
  for (const command of ['@scripting', 'bzpopmin']) {
    await redis.call('acl', 'setuser', 'default', `-${command}`);
    t.match((await cli('doctor')).stdout, /fail +redis .*NOPERM.*riscgate:\*/, command);
    await redis.call('acl', 'setuser', 'default', '+@all');
  }
  await redis.call('config', 'set', 'maxmemory-policy', 'allkeys-lru');
  t.match((await cli('doctor')).stdout, /warn +redis .*allkeys-lru.*noeviction/);
});

t.test('serve, worker and doctor warn of a misspelt name and of a disk that is lost', async (t) => {
  const { run, env } = await deploy(t, {
    DATABASE_URL: join(scratchFolder(), 'riscgate.db'),
    ALLOWED_EMAIL: 'hunter2@example.com',
    K_SERVICE: 'app',
  });
  const outputs = { doctor: (await riscgate(['doctor'], env).exited).stdout };
  for (const command of ['serve', 'worker']) {
    const child = await run([command]);
    await child.stop();
    outputs[command] = (await child.exited).stdout;
  }
  for (const [command, output] of Object.entries(outputs)) {
    t.match(output, /ALLOWED_EMAIL\b.*Did you mean ALLOWED_EMAILS.*Cloud Run/s, command);
    t.notMatch(output, 'hunter2', `${command}: the value`);
  }
  t.match(outputs.doctor, /^warn +settings .*Any Google account can sign in/, 'who can sign in');
});
