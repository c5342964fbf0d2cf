import t from 'tap';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { startPostgres } from '../../scripts/harness/postgres.js';
import { CLI, riscgate } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';
import { deploy } from '../support/deployment.js';
import { needs } from '../support/needs.js';

t.test(
  'with PostgreSQL down or frozen all is 503, and service returns',
  needs('postgres'),
  async (t) => {
    const postgres = await startPostgres();
    const { run, drained, count, env } = await deploy(t, {
      DATABASE_URL: await postgres.newDatabase(),
    });
    t.teardown(() => postgres.stop());
    const server = await run();
    const session = await server.signIn('stays');
    const everything = async (sub) => [
      ...(await Promise.all([
        server.check(session),
        server.hijack(sub),
        server.signIn('new').then(({ status = 200 }) => status),
      ])),
      (await fetch(`${server.url}/readyz`)).status,
    ];

    for (const [sub, fail, recover] of [
      ['down', () => postgres.stop(), () => postgres.start()],
      ['frozen', () => postgres.signalAll('SIGSTOP'), () => postgres.signalAll('SIGCONT')],
    ]) {
      await server.signIn(sub);
      await fail();
      const during = await everything(sub).finally(recover);
      t.same(during, [503, 503, 503, 503], sub);
      await until('service', async () => (await server.check(session)) === 200);
      t.same(await everything(sub), [200, 202, 200, 200]);
    }
    await drained();
    t.equal(await count('flags'), 2);

    await postgres.stop();
    t.equal((await server.stop()).code, 0);
    const DATABASE_URL = env.DATABASE_URL.replace('@', ':hunter2@');
    const { code, stderr } = await riscgate(['serve'], { ...env, DATABASE_URL }).exited;
    t.match({ code, stderr }, { code: 1, stderr: /^riscgate: DATABASE_URL.*ECONNREFUSED.*\n$/ });
    t.notMatch(stderr, 'hunter2');
  },
);

t.test('when SQLite cannot write, no event gets a 202 that is not on disk', async (t) => {
  const { run, env, google, count, drained } = await deploy(t);
  const healthy = await run();
  const session = await healthy.signIn('stays');
  await healthy.stop();

  // A limit on file size fails writes as a full disk does, the log's included, and needs no root.
  const PORT = `${await reservePort()}`;
  const url = `http://127.0.0.1:${PORT}`;
  const script = 'head -c 2000000 /dev/zero >log; ulimit -f 1000; exec "$0" "$1" serve >>log';
  const options = { cwd: scratchFolder(), env: { ...env, PORT, PATH: process.env.PATH } };
  const full = startChild('sh', ['-c', script, process.execPath, CLI], options);
  t.teardown(() => full.stop('SIGKILL'));
  await until('the server', async () => (await fetch(`${url}/readyz`)).ok);

  const answers = [];
  for (let n = 0; n < 60; n++) {
    answers.push(await google.push(`${url}/risc/events`, 'sessions-revoked', { sub: `s${n}` }));
  }
  t.same(new Set(answers), new Set([202, 503]));
  const headers = { authorization: `Bearer ${session.token}` };
  t.equal((await fetch(`${url}/session`, { headers })).status, 200, 'sessions are still checked');
  await full.stop('SIGKILL');

  await run();
  await drained();
  const acknowledged = answers.flatMap((status, n) => (status === 202 ? `'s${n}'` : []));
  t.equal(await count(`audit where sub in (${acknowledged})`), acknowledged.length);
});
