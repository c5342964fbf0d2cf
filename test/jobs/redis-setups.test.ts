import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import t from 'tap';
import { openRedisQueue } from '../../dist/jobs/redis-queue.js';
import { startWorker } from '../../dist/wiring/background-work.js';
import { createCertificate } from '../../scripts/harness/certificates.js';
import { createRedis } from '../../scripts/harness/redis.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';
import { start } from '../support/app.js';
import { deploy } from '../support/deployment.js';
import { needs } from '../support/needs.js';

async function startRedis(t, setup) {
  const redis = await createRedis(setup);
  t.teardown(() => redis.stop());
  await redis.start();
  return redis;
}

async function listen(t, server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close());
  return server.address().port;
}

/** The app and its worker in this process, where tap fails on any stray error or rejection. */
async function startWithWorker(t, REDIS_URL) {
  const app = await start(t, { REDIS_URL });
  const worker = await startWorker(app.services);
  t.teardown(() => worker.stop());
  return app;
}

t.test('an untrusted certificate only makes jobs wait', needs('redis-server'), async (t) => {
  const tls = createCertificate();
  const { tlsUrl } = await startRedis(t, { tls });
  const { run, count, drained } = await deploy(t, { REDIS_URL: tlsUrl, SIGNIN_RATE_LIMIT: '9' });
  const [server, worker] = await Promise.all([run(), run(['worker'])]);
  await Promise.all([server, worker].map((one) => one.printed('NODE_EXTRA_CA_CERTS')));
  const session = await server.signIn('1');
  t.same([await server.hijack('1'), await server.check(session)], [202, 401]);
  t.equal(await count('jobs'), 1);

  await run(['worker'], { NODE_EXTRA_CA_CERTS: tls.cert });
  await drained();
  for (const one of [server, worker]) t.has(await one.stop(), { code: 0, stderr: '' });
});

t.test('each wrong setup is logged with its remedy', needs('redis-server'), async (t) => {
  const redis = await startRedis(t, { tls: createCertificate() });
  const as = (user) => redis.url.replace('//', `//${user}@`);
  await redis.call('acl', 'setuser', 'other', 'on', '>hunter2', '~other:*', '+@all');
  const hangsUp = await listen(
    t,
    createServer((socket) =>
      socket
        .on('error', () => undefined)
        .resume()
        .end(),
    ),
  );
  const setups = [
    ['a wrong password', as('other:hunter2x'), /WRONGPASS.*password in REDIS_URL/],
    ["another app's user", as('other:hunter2'), /NOPERM.*riscgate:\*/],
    ['no such database', `${redis.url}/99`, /DB index.*database number/],
    ['TLS to a plain port', redis.url.replace('redis:', 'rediss:'), /rediss:\/\/ for TLS/],
    ['no TLS to a TLS port', redis.tlsUrl.replace('rediss:', 'redis:'), /rediss:\/\/ for TLS/],
    ['a proxy that hangs up', `redis://127.0.0.1:${hangsUp}`, /rediss:\/\/ for TLS/],
    ['options of another client', `${as('no:hunter2')}?connectTimeout=5000`, /WRONGPASS/],
  ];
  await Promise.all(
    setups.map(async ([fault, url, remedy]) => {
      const { logged, signIn } = await startWithWorker(t, url);
      await until(fault, () => logged().includes('reaching Redis'));
      t.match(logged(), remedy, fault);
      t.notMatch(logged(), 'hunter2');
      t.ok((await signIn({ sub: '1' })).token);
    }),
  );
});

t.test('a Sentinel is named as unsupported', needs('redis-server'), async (t) => {
  const { url } = await startRedis(t, { sentinel: true });
  const { env } = await deploy(t);
  const remedy = /Sentinel.*not support.*follows the primary/;
  for (const REDIS_URL of [url, `${url}/1`]) {
    const { logged, signIn } = await startWithWorker(t, REDIS_URL);
    await until('the fault', () => logged().includes('reaching Redis'));
    t.match(logged(), remedy, `the log for ${REDIS_URL}`);
    t.ok((await signIn({ sub: '1' })).token, 'sign-in goes on');
    const { stdout } = await riscgate(['doctor'], { ...env, REDIS_URL }).exited;
    t.match(stdout, remedy, `doctor for ${REDIS_URL}`);
  }
  for (const scheme of ['redis+sentinel', 'rediss-sentinel', 'sentinel']) {
    const REDIS_URL = `${scheme}://127.0.0.1:1,127.0.0.1:2/primary`;
    t.match((await riscgate(['serve'], { ...env, REDIS_URL }).exited).stderr, remedy, scheme);
  }
});

t.test('TLS names the server, however the URL asks for it', async (t) => {
  const { cert, key } = createCertificate();
  for (const url of [
    'rediss://HOST',
    'REDISS://HOST?tls=false',
    'redis://HOST?tls=true',
    'redis://HOST/0?SSL=True',
  ]) {
    await t.test(url, async (t) => {
      const names = [];
      const server = createTlsServer({
        cert: readFileSync(cert),
        key: readFileSync(key),
        SNICallback: (name, done) => done(null, void names.push(name)),
      });
      let connections = 0;
      server.on('tlsClientError', () => connections++);
      await startWithWorker(t, url.replace('HOST', `localhost:${await listen(t, server)}`));
      await until('the limiter and the queue', () => connections >= 4);
      t.same(names.slice(0, 4), Array(4).fill('localhost'));
    });
  }
});

t.test('cluster mode works for a user limited to our keys', needs('redis-server'), async (t) => {
  const redis = await startRedis(t, { cluster: true });
  await redis.call('acl', 'setuser', 'app', 'on', '>p@ss', '~riscgate:*', '+@all', '-@dangerous');
  const url = redis.url.replace('//', '//app:p%40ss@');
  const { signIn, push, count, logged } = await startWithWorker(t, url);
  await signIn({ sub: '1' });
  await push('account-disabled:hijacking', { sub: '1' });
  await until('the job', async () => logged().includes('failed') || (await count('flags')));
  t.notMatch(logged(), 'failed');
  await signIn({ sub: '2' });
  t.equal((await redis.call('keys', 'riscgate:limit:*')).length, 1);
});

t.test(
  'a healthy queue keeps nothing of the calls it has answered',
  needs('redis-server'),
  async (t) => {
    const redis = await startRedis(t);
    const queue = openRedisQueue(redis.url, 'event', 1, async () => undefined);
    t.teardown(() => queue.close());
    const offered = await queue.offer([['an-id']]).then((jobs) => new WeakRef(jobs));
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc');
    await t.resolves(until('the answer to be freed', () => (collect(), !offered.deref()), 3000));
  },
);
