import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRedis } from '../../harness/redis.js';
import { sql } from '../../harness/sql.js';
import { deploy, drained, type Bench, type Deployed } from '../bench.js';
import { cycle, forCount, forSeconds, runLoad } from '../load.js';
import { endingIn, IN_BACKLOG, shuffled } from '../people.js';
import { CHECKS } from '../requests.js';
import { judge } from '../rounds.js';
import { holdBacklog } from '../seed.js';
import { API_TOKEN, hasJobs } from '../servers.js';

const TIME_LIMIT = 600;

/** Lets the held jobs run, and afterwards checks that each took effect. */
async function draining<Result>(
  server: Deployed,
  jobs: number,
  meanwhile: () => Promise<Result>,
): Promise<Result> {
  const { database } = server;
  const applied = async (): Promise<number> =>
    Number((await sql(database, 'select count(*) as n from audit'))[0]?.n);
  const before = await applied();
  await sql(database, 'update jobs set run_at = 0');
  const result = await meanwhile();
  assert.equal((await applied()) - before, jobs);
  return result;
}

async function heapUsed({ port }: Deployed): Promise<number> {
  const headers = { authorization: `Bearer ${API_TOKEN}` };
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`, { headers })).text();
  return Number(/^nodejs_heap_size_used_bytes (\d+)/m.exec(text)?.[1]) / 2 ** 20;
}

export async function backlog(bench: Bench): Promise<void> {
  const people = shuffled(endingIn(IN_BACKLOG, bench.accounts / 10));
  const database = bench.large();
  await holdBacklog(database, people);
  const server = await deploy(bench, 'riscgate', database);
  const next = cycle(bench.inUse.map(CHECKS.riscgate));
  const load = (goOn: () => boolean): ReturnType<typeof runLoad> =>
    runLoad({ port: server.port, next: next(goOn) });
  await load(forCount(bench.inUse.length));
  const before = await load(forSeconds(5));

  let [busy, heap] = [true, 0];
  async function watch(inTime: () => boolean): Promise<void> {
    for (; inTime() && (await hasJobs(database)); await sleep(1000))
      heap = Math.max(heap, await heapUsed(server));
    busy = false;
  }
  const [during] = await draining(server, people.length, () =>
    Promise.all([load(() => busy), watch(forSeconds(TIME_LIMIT))]),
  );
  const after = await load(forSeconds(5));

  console.log(
    `\nGET /session while ${people.length} events drain, which took ${during.seconds.toFixed(0)} s`,
  );
  for (const [name, { perSecond, p99 }] of Object.entries({ before, during, after })) {
    console.log(`  ${name.padEnd(8)}${Math.round(perSecond)}/s  p99 ${p99.toFixed(1)} ms`);
  }
  console.log(`  peak memory ${server.peakMemory().toFixed(0)} MB`);
  judge(
    'session check p99, draining / not',
    [(2 * during.p99) / (before.p99 + after.p99)],
    'at most',
    3,
  );
  judge('peak heap while draining, MB', [heap], 'at most', 150);
  await server.stop();
}

/** How fast each runner works through a backlog when nothing else is going on. */
export async function runners(bench: Bench, store = 'SQLite', fresh = bench.large): Promise<void> {
  const redis = await createRedis();
  await redis.start();
  console.log(`\nJobs on ${store}`);
  const share = bench.inUse.length / 10;
  const choices = Object.entries({ 'in process': {}, BullMQ: { REDIS_URL: redis.url } });
  for (const [index, [runner, env]] of choices.entries()) {
    const database = fresh();
    await holdBacklog(database, bench.inUse.slice(index * share, (index + 1) * share));
    const server = await deploy(bench, runner, database, env);
    const seconds = await draining(server, share, async () => {
      const start = performance.now();
      await drained(server);
      return (performance.now() - start) / 1000;
    });
    console.log(`  ${runner.padEnd(12)}${Math.round(share / seconds)}/s`);
    await server.stop();
  }
  await redis.stop();
}
