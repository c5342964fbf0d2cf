import tap from 'tap';
import { runChaos } from '../../scripts/chaos/run.js';
import { needs } from '../support/needs.js';

for (const [store, label, programs] of [
  ['sqlite', 'SQLite', ['redis-server']],
  ['postgres', 'PostgreSQL', ['redis-server', 'postgres', 'pgbouncer']],
]) {
  const name = `two servers and two workers keep the guarantees under every fault (${label})`;
  tap.test(name, needs(...programs), async (t) => {
    const { failures, report } = await runChaos({ store, seed: 1, events: 200 });
    t.comment(report);
    t.same(failures, []);
  });
}
