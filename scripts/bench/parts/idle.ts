// What a server with everything on asks of PostgreSQL and Redis while nothing happens, and how soon
// it then notices a job.
import assert from 'node:assert/strict';
import { SOURCES } from '../../../dist/workspace/sources.js';
import { randomBytes } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { startSimulator } from '../../../dist/simulator/simulator.js';
import { reservePort } from '../../harness/port.js';
import { startPostgres, type PostgresServer } from '../../harness/postgres.js';
import { createRedis } from '../../harness/redis.js';
import { riscgate, startRiscgate, type Env } from '../../harness/riscgate.js';
import { sql } from '../../harness/sql.js';
import { until } from '../../harness/wait.js';
import type { Bench } from '../bench.js';
import { person } from '../people.js';
import { record, median } from '../rounds.js';

const MINUTES = 2;
const PEOPLE = 100;

interface IdleServer {
  database: string;
  /** Milliseconds from posting an event to its webhook's arrival: the starts of two jobs. */
  timeJobs(maker: 'this process' | 'another process', count: number): Promise<number[]>;
  stop(): Promise<unknown>;
}

/** Each has a simulator to itself, because a Google project has one stream. */
async function startIdleServer(database: string, more: Env): Promise<IdleServer> {
  const google = await startSimulator();
  for (let n = 0; n < PEOPLE; n++) google.workspace.add(person(n));
  const arrivals = new EventEmitter();
  const [port, endpointPort] = [await reservePort(), await reservePort()];
  const endpoint = createServer((request, response) => {
    arrivals.emit(request.url ?? '');
    response.end();
  }).listen(endpointPort, '127.0.0.1');
  const env = {
    ...google.env,
    ...google.workspace.env(),
    WORKSPACE_POLL_INTERVAL: undefined,
    DATABASE_URL: database,
    PUBLIC_URL: `http://127.0.0.1:${port}`,
    WEBHOOK_URL: `http://127.0.0.1:${endpointPort}/webhook`,
    WEBHOOK_SECRET: `whsec_${randomBytes(32).toString('base64')}`,
    ALERT_WEBHOOK_URL: `http://127.0.0.1:${endpointPort}/alert`,
    ...more,
  };
  const registered = await riscgate(['stream', 'register'], env).exited;
  assert.equal(registered.code, 0, registered.stderr);
  const server = await startRiscgate(['serve'], { ...env, PORT: `${port}` });
  await server.printed('the event stream is healthy');
  await until('every Workspace poll', async () => {
    return (
      (await sql(database, 'select from polls where good_at is not null')).length === SOURCES.length
    );
  });

  let nextPerson = 0;
  async function timeJob(url: string): Promise<number> {
    const { sub } = person(nextPerson++);
    const arrived = once(arrivals, '/webhook', { signal: AbortSignal.timeout(30_000) });
    const began = performance.now();
    assert.equal(await google.push(`${url}/risc/events`, 'sessions-revoked', { sub }), 202);
    await arrived;
    return performance.now() - began;
  }

  return {
    database,
    async timeJobs(maker, count) {
      const other =
        maker === 'another process'
          ? await startRiscgate(['serve', '--no-worker'], env)
          : undefined;
      const times: number[] = [];
      while (times.length < count) {
        // The worker has just looked for jobs, so this is about the worst moment to add one.
        await sleep(200);
        times.push(await timeJob((other ?? server).url));
      }
      await other?.stop();
      return times;
    },
    async stop() {
      await server.stop();
      endpoint.close();
      await google.close();
    },
  };
}

/** An entry runs on over indented lines, and may hold several statements. No literal of ours holds a semicolon. */
function countStatements(log: string, database: string): number {
  const name = new URL(database).pathname.slice(1);
  const entry = new RegExp(`^${name} LOG: +(?:statement|execute \\S+): (.*(?:\\n\\t.*)*)`, 'gm');
  const statements = [...log.matchAll(entry)].flatMap(([, text = '']) => text.split(';'));
  return statements.filter((statement) => statement.trim() !== '').length;
}

/** Waits, and gives what PostgreSQL logged meanwhile, and the source of each of Redis's commands. */
async function observe(postgres: PostgresServer, redisUrl: string): Promise<[string, string[]]> {
  const monitor = new Redis(redisUrl, { monitor: true });
  await once(monitor, 'monitoring');
  const sources: string[] = [];
  monitor.on('monitor', (_time, _args, source: string) => sources.push(source));
  const from = postgres.log().length;
  await sleep(MINUTES * 60_000);
  monitor.disconnect();
  return [postgres.log().slice(from), sources];
}

export async function idle({ rounds }: Bench): Promise<void> {
  const postgres = await startPostgres(['log_statement=all', 'log_line_prefix=%d ']);
  const redis = await createRedis();
  await redis.start();
  const servers = Object.entries({
    'in process': await startIdleServer(await postgres.newDatabase(), {}),
    BullMQ: await startIdleServer(await postgres.newDatabase(), { REDIS_URL: redis.url }),
  });
  // The last of the work that a start does.
  await sleep(5000);
  const [log, sources] = await observe(postgres, redis.url);

  console.log(`\nAn idle server with everything on, in each of ${MINUTES} minutes`);
  for (const [runner, { database }] of servers) {
    const perMinute = countStatements(log, database) / MINUTES;
    assert.ok(perMinute > 0, "no statement was found in PostgreSQL's log");
    console.log(`  ${runner.padEnd(14)}${perMinute} statements to PostgreSQL`);
    record(`PostgreSQL: idle statements a minute, ${runner}`, [perMinute]);
  }
  const inScripts = sources.filter((source) => source === 'lua').length;
  const sent = sources.length - inScripts;
  console.log(
    `  ${'BullMQ'.padEnd(14)}${sent / MINUTES} commands to Redis, whose scripts run ${inScripts / MINUTES} more`,
  );

  console.log('\nFrom an event to its webhook, by who received the event');
  for (const [runner, server] of servers) {
    for (const maker of ['this process', 'another process'] as const) {
      const times = await server.timeJobs(maker, rounds);
      const slowest = Math.max(...times);
      console.log(
        `  ${`${runner}, ${maker}`.padEnd(30)}${median(times).toFixed(0)} ms, at most ${slowest.toFixed(0)} ms`,
      );
      if (maker === 'another process')
        record(`PostgreSQL: another process's job, s, ${runner}`, [slowest / 1000]);
    }
    await server.stop();
  }
  await Promise.all([postgres.stop(), redis.stop()]);
}
