import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRedis } from '../../harness/redis.js';
import { sql } from '../../harness/sql.js';
import { until } from '../../harness/wait.js';
import { deploy, drained, type Bench, type Deployed, type Stored } from '../bench.js';
import { cycle, forCount, forSeconds, runLoad } from '../load.js';

import { CHECKS } from '../requests.js';
import { record, ratios } from '../rounds.js';
import { holdBacklog } from '../seed.js';
import { hasJobs, metric } from '../servers.js';

const TIME_LIMIT = 600;

/**
 * Lets the held jobs run, and afterwards checks that each took effect. `meanwhile` starts once the
 * first is done, since the server may take two seconds to notice them.
 */
async function draining<Result>(
  server: Deployed,
  jobs: number,
  meanwhile: (jobsLeft: number) => Promise<Result>,
): Promise<Result> {
  const { database } = server;
  const applied = async (): Promise<number> =>
    Number((await sql(database, 'select count(*) as n from audit'))[0]?.n);
  const before = await applied();
  await sql(database, 'update jobs set run_at = 0');
  const done = await until('the first job', async () => (await applied()) - before);
  assert.ok(done < jobs, 'the backlog was gone before it could be measured. Use more --accounts');
  const result = await meanwhile(jobs - done);
  assert.equal((await applied()) - before, jobs);
  return result;
}

/** Jobs a second, with nothing else going on. */
export async function drainRate(server: Deployed, jobs: number): Promise<number> {
  const rate = await draining(server, jobs, async (jobsLeft) => {
    const start = performance.now();
    await drained(server);
    return (jobsLeft * 1000) / (performance.now() - start);
  });
  console.log(`  ${server.name.padEnd(22)}${Math.round(rate)}/s`);
  return rate;
}

export async function backlog(bench: Bench, { store, fresh, people: all }: Stored): Promise<void> {
  // They are not among those whose sessions are checked meanwhile.
  const share = Math.min(all.length / 5, bench.inUse.length);
  const [people, checked] = [all.slice(0, share), all.slice(share, share + bench.inUse.length)];
  const database = await fresh();
  await holdBacklog(database, people);
  const server = await deploy(bench, 'riscgate', database);
  const next = cycle(checked.map(CHECKS.session));
  const load = (goOn: () => boolean): ReturnType<typeof runLoad> =>
    runLoad({ port: server.port, next: next(goOn) });
  await load(forCount(checked.length));
  const before = await load(forSeconds(5));

  let busy = true;
  const heap: number[] = [];
  async function watch(inTime: () => boolean): Promise<void> {
    for (; inTime() && (await hasJobs(database)); await sleep(1000))
      heap.push((await metric(server, 'nodejs_heap_size_used_bytes')) / 2 ** 20);
    busy = false;
  }
  const [during] = await draining(server, people.length, () =>
    Promise.all([load(() => busy), watch(forSeconds(TIME_LIMIT))]),
  );
  const after = await load(forSeconds(5));

  console.log(
    `\nGET /session on ${store} while ${people.length} events drain, which took ${during.seconds.toFixed(0)} s`,
  );
  for (const [name, { perSecond, p99 }] of Object.entries({ before, during, after })) {
    console.log(`  ${name.padEnd(8)}${Math.round(perSecond)}/s  p99 ${p99.toFixed(1)} ms`);
  }
  console.log(
    `  least heap ${Math.min(...heap).toFixed(0)} MB, peak memory ${server.peakMemory().toFixed(0)} MB`,
  );
  record(`${store}: check p99, draining / not`, [(2 * during.p99) / (before.p99 + after.p99)]);
  record(`${store}: peak heap while draining, MB`, [Math.max(...heap)]);
  await server.stop();
}

/** How fast each runner works through a backlog. */
export async function runners(bench: Bench, { store, fresh }: Stored): Promise<void> {
  const redis = await createRedis();
  await redis.start();
  console.log(`\nJobs on ${store}`);
  const people = bench.inUse.slice(0, bench.inUse.length / 10);
  const rates: number[] = [];
  for (const [runner, env] of Object.entries({
    'in process': {},
    BullMQ: { REDIS_URL: redis.url },
  })) {
    const database = await fresh();
    await holdBacklog(database, people);
    const server = await deploy(bench, runner, database, env);
    rates.push(await drainRate(server, people.length));
    await server.stop();
  }
  record(`${store}: job drain, BullMQ / in process`, ratios(rates.slice(1), rates));
  await redis.stop();
}
