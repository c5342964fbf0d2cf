import { startRiscgate } from '../../scripts/harness/riscgate.js';
import { bearer, start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { deploy } from '../support/deployment.js';

onEachStore('at the 202 a session is dead on every process, with no job run', async (t) => {
  const { run, count } = await deploy(t);
  const serve = () => run(['serve', '--no-worker']);
  const [one, two] = await Promise.all([serve(), serve()]);

  for (let n = 0; n < 30; n++) {
    const session = await one.signIn(`s${n}`);
    t.same([await one.check(session), await two.check(session)], [200, 200]);
    t.equal(await one.hijack(`s${n}`), 202);
    t.same(await Promise.all([two.check(session), one.check(session)]), [401, 401]);
  }
  t.equal(await count("events where status = 'pending'"), 30);
});

onEachStore('a server that was paused answers from what happened meanwhile', async (t) => {
  const app = await start(t);
  const paused = await startRiscgate(['serve', '--no-worker'], {
    ...app.google.env,
    DATABASE_URL: app.database,
  });
  t.teardown(() => paused.stop('SIGKILL'));
  const session = await app.signIn({ sub: '1' });
  const check = async () =>
    (await fetch(`${paused.url}/session`, { headers: bearer(session.token) })).status;
  t.equal(await check(), 200);
  // It is stopped in the middle of other checks, whose reads may be from before the event.
  const earlier = Array.from({ length: 20 }, check);
  await Promise.race(earlier);
  process.kill(paused.pid, 'SIGSTOP');
  await app.push('sessions-revoked', { sub: '1' });
  const later = Array.from({ length: 20 }, check);
  process.kill(paused.pid, 'SIGCONT');
  t.same(new Set(await Promise.all(later)), new Set([401]));
  await Promise.all(earlier);
});
