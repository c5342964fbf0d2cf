// Times one sweep of a large Workspace directory, and session checks with and without it.
// After a build: npx tsx scripts/bench/workspace.ts [people]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { scratchFolder } from '../harness/folder.js';
import { sql } from '../harness/sql.js';
import { cycle, forSeconds, runLoad } from './load.js';
import { person, shuffled } from './people.js';
import { CHECKS } from './requests.js';
import { seeded } from './seed.js';
import { API_TOKEN, metric, startRiscgate } from './servers.js';

const everyone = Array.from({ length: Number(process.argv[2] ?? 100_000) }, (_, n) => n);
const CONNECTIONS = 8;

/** The simulator, in a process of its own. Its directory stays shut until the parent says so. */
async function playGoogle(): Promise<void> {
  const google = await startSimulator({
    extend: (server) => server.addHook('onRequest', () => opened.then(() => undefined)),
  });
  const opened = once(process, 'message');
  for (const n of everyone) google.workspace.add(person(n));
  process.once('disconnect', () => void google.close());
  process.send?.({ ...google.env, ...google.workspace.env(), WORKSPACE_POLL_INTERVAL: '1m' });
}

async function measure(): Promise<void> {
  const database = await seeded(scratchFolder(), everyone, [])();
  const google = fork(fileURLToPath(import.meta.url), [`${everyone.length}`, 'google']);
  const [env] = (await once(google, 'message')) as [Record<string, string>];
  const server = await startRiscgate('riscgate', {
    ...env,
    DATABASE_URL: database,
    ADMIN_API_TOKEN: API_TOKEN,
  });
  const checks = cycle(shuffled(everyone).slice(0, 5000).map(CHECKS.session));
  const heap = async (): Promise<number> =>
    (await metric(server, 'nodejs_heap_size_used_bytes')) / 2 ** 20;

  /** Checks sessions until `isOver`, which is asked four times a second, as is the heap's size. */
  async function phase(name: string, isOver: () => boolean | Promise<boolean>): Promise<void> {
    let [over, peak] = [false, 0];
    const load = runLoad({
      port: server.port,
      connections: CONNECTIONS,
      next: checks(() => !over),
    });
    while (!(over = await isOver()))
      [peak] = await Promise.all([heap().then((now) => Math.max(peak, now)), sleep(250)]);
    const { seconds, perSecond, p99 } = await load;
    console.log(
      `${name}: ${seconds.toFixed(1)} s, ${perSecond.toFixed(0)} checks/s, p99 ${p99.toFixed(2)} ms, ` +
        `peak heap ${peak.toFixed(0)} MB, own memory so far ${server.peakMemory().toFixed(0)} MB`,
    );
  }

  async function isSwept(): Promise<boolean> {
    const [row] = await sql(database, `select * from polls where name like 'directory%'`);
    if (row?.problem) throw new Error(`the sweep failed: ${JSON.stringify(row)}`);
    return Boolean(row?.good_at);
  }

  const after = (seconds: number): (() => boolean) => {
    const goOn = forSeconds(seconds);
    return () => !goOn();
  };
  try {
    await phase('warming up', after(4));
    await phase('before the sweep', after(8));
    google.send('open');
    await phase('during the sweep', isSwept);
    await phase('after the sweep', after(8));
    const [listed] = await sql(database, 'select count(*) as people from members');
    console.log(`${JSON.stringify(listed)} listed, of ${everyone.length}`);
  } finally {
    await server.stop();
    google.disconnect();
  }
}

await (process.argv[3] === 'google' ? playGoogle() : measure());
