import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { scratchFolder } from '../harness/folder.js';
import { reservePort } from '../harness/port.js';
import { createRedis } from '../harness/redis.js';
import type { Env } from '../harness/riscgate.js';
import type { Fault, Store } from './plan.js';
import { startPostgresPair } from './postgres-pair.js';
import { supervise } from './supervisor.js';
import type { Tally } from './tally.js';

const REDIS_OUTAGE = 1000;
const DAY = 86_400_000;

export interface Cluster {
  /** The last two have wrong clocks. */
  urls: string[];
  ready(): Promise<unknown>;
  inflict(fault: Fault, side: number): Promise<void>;
  stop(): Promise<void>;
}

/**
 * Two servers and two workers on one database, and the ways to hurt them. The second of each goes
 * through PgBouncer. The first worker uses BullMQ, and the second runs its jobs in process.
 * Two more servers have clocks that are a day slow and a day fast.
 */
export async function startCluster(store: Store, settings: Env, tally: Tally): Promise<Cluster> {
  const postgres = store === 'postgres' ? await startPostgresPair() : undefined;
  const redis = await createRedis();
  await redis.start();
  const file = join(scratchFolder(), 'riscgate.db');
  const env = (side: number): Env => ({
    ...settings,
    DATABASE_URL: postgres?.urls[side] ?? file,
    REDIS_URL: redis.url,
  });

  const ports = new Set<string>();
  while (ports.size < 4) ports.add(`${await reservePort()}`);
  const skews = [0, 0, -DAY, DAY];
  const servers = [...ports].map((PORT, n) =>
    supervise(['serve', '--no-worker'], { ...env(n % 2), PORT }, tally, skews[n]),
  );
  const workers = [env(0), { ...env(1), REDIS_URL: '' }].map((one) =>
    supervise(['worker'], one, tally),
  );
  const processes = [...servers, ...workers];

  // Faults may overlap, but those on one service take turns: a stopped Redis cannot be flushed.
  const turns = new Map<unknown, Promise<unknown>>();
  function serializeByService(service: unknown, act: () => Promise<unknown>): Promise<unknown> {
    const turn = Promise.resolve(turns.get(service)).then(act);
    turns.set(service, turn);
    return turn;
  }
  async function restartRedis(): Promise<void> {
    await redis.stop();
    await sleep(REDIS_OUTAGE);
    await redis.start();
  }

  const faults: Record<Fault, (side: number) => Promise<unknown> | undefined> = {
    'worker killed': (side) => workers[side]?.kill(),
    'server killed': (side) => servers[side]?.kill(),
    'PostgreSQL restarted': () => postgres && serializeByService(postgres, postgres.crash),
    'PostgreSQL switched over': () => postgres && serializeByService(postgres, postgres.switchOver),
    'Redis stopped': () => serializeByService(redis, restartRedis),
    'Redis flushed': () => serializeByService(redis, () => redis.call('flushall')),
  };

  return {
    urls: [...ports].map((port) => `http://127.0.0.1:${port}`),
    ready: () => Promise.all(processes.map((one) => one.ready())),
    async inflict(fault, side) {
      await faults[fault](side);
      tally.count(fault);
    },
    async stop() {
      await Promise.allSettled([...turns.values(), ...processes.map((one) => one.stop())]);
      await Promise.all([redis.stop(), postgres?.stop()]);
    },
  };
}
