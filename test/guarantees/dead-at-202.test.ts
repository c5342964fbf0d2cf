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
